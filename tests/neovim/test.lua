-- Drives the server from headless Neovim, with the lines that docs/editor.md gives.
-- Run from the repository's root, with `cargo-dlss-lint` on the PATH: nvim --clean --headless -l tests/neovim/test.lua

local LIMIT_MS = 120000
local PROGRAM = {
  "use std::sync::Mutex;",
  "static JOBS: Mutex<Vec<u32>> = Mutex::new(Vec::new());",
  "fn add() { JOBS.lock().unwrap().push(1) }",
  "fn main() {",
  "    let jobs = JOBS.lock().unwrap();",
  '    println!("{jobs:?}");',
  "}",
}

---@param what string
---@param condition fun(): boolean
local function await(what, condition)
  assert(vim.wait(LIMIT_MS, condition, 20), "timed out waiting for " .. what)
end

---@param count integer
---@return vim.Diagnostic[]
local function diagnostics(count)
  await(count .. " diagnostics", function() return #vim.diagnostic.get(0) == count end)
  return vim.diagnostic.get(0)
end

local manual = table.concat(vim.fn.readfile("docs/editor.md"), "\n")
assert(loadstring(assert(manual:match("```lua\n(.-)```"))))()

local folder = vim.fn.tempname()
vim.fn.mkdir(folder .. "/src", "p")
vim.fn.writefile({ "[package]", 'name = "jobs"', 'version = "0.1.0"', 'edition = "2024"' }, folder .. "/Cargo.toml")
vim.fn.writefile(PROGRAM, folder .. "/src/main.rs")
vim.cmd.edit(folder .. "/src/main.rs")

await("the hint", function()
  local hint = vim.lsp.inlay_hint.get({ bufnr = 0, range = { start = { line = 6, character = 0 }, ["end"] = { line = 6, character = 1 } } })[1]
  return hint ~= nil and hint.inlay_hint.label == "unlocks JOBS"
end)

local typed = "    /* é😀 */ add();"
vim.api.nvim_buf_set_lines(0, 6, 6, true, { typed })
local found = diagnostics(1)[1]
assert(found.code == "double_lock" and found.lnum == 6, vim.inspect(found))
assert(typed:sub(found.col + 1, found.end_col) == "add()", vim.inspect(found))

local client = vim.lsp.get_clients({ name = "dlss_lint" })[1]
vim.api.nvim_win_set_cursor(0, { 3, 3 })
local hover = client:request_sync("textDocument/hover", vim.lsp.util.make_position_params(0, client.offset_encoding), LIMIT_MS)
assert(hover and hover.result.contents.value:find("May take `JOBS`", 1, true), vim.inspect(hover))

vim.api.nvim_win_set_cursor(0, { 7, found.col })
vim.lsp.buf.code_action({ apply = true, filter = function(action) return action.isPreferred == true end })
diagnostics(0)
assert(vim.fn.getline(7) == "    /* é😀 */ drop(jobs); add();", vim.fn.getline(7))
assert(vim.deep_equal(vim.fn.readfile(folder .. "/src/main.rs"), PROGRAM), "nothing was to be saved")

client:stop()
await("the server's end", function() return client.rpc.is_closing() end)
print("ok\n")

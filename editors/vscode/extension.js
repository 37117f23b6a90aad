// Starts `cargo-dlss-lint server`. Everything else is the server's.
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const PROGRAM = process.platform === "win32" ? "cargo-dlss-lint.exe" : "cargo-dlss-lint";

/** @type {LanguageClient | undefined} */
let client;

/**
 * The program itself and not cargo, which would obey the checkout's aliases.
 * @param {vscode.WorkspaceConfiguration} settings
 * @returns {string | undefined}
 */
function findProgram(settings) {
  const cargoHome = process.env.CARGO_HOME ?? path.join(os.homedir(), ".cargo");
  const folders = [path.join(cargoHome, "bin"), ...(process.env.PATH ?? "").split(path.delimiter)];
  const candidates = folders.filter((folder) => path.isAbsolute(folder)).map((folder) => path.join(folder, PROGRAM));
  return settings.get("path", "") || candidates.find((candidate) => fs.existsSync(candidate));
}

/** @returns {Promise<void>} */
async function restart() {
  await deactivate();
  const settings = vscode.workspace.getConfiguration("dlssLint");
  const command = findProgram(settings);
  if (command === undefined) {
    void vscode.window.showErrorMessage("cargo-dlss-lint is not installed. Install it, or set `dlssLint.path`.");
    return;
  }
  const args = ["server", ...settings.get("arguments", /** @type {string[]} */ ([]))];
  const documentSelector = [{ scheme: "file", language: "rust" }];
  client = new LanguageClient("dlssLint", "dlss-lint", { command, args }, { documentSelector });
  // The client shows why it could not start.
  await client.start().catch(() => {});
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
async function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand("dlssLint.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("dlssLint") && restart()),
  );
  await restart();
}

/** @returns {Promise<void>} */
async function deactivate() {
  const running = client?.isRunning() ? client : undefined;
  client = undefined;
  await running?.dispose();
}

module.exports = { activate, deactivate };

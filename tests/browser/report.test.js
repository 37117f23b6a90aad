// Gives the HTML report to Chromium, and every diagram to Mermaid itself.
// DLSS_SAMPLES names the folder of reports that `cargo test` has written under that variable.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const samples = process.env.DLSS_SAMPLES ?? assert.fail("DLSS_SAMPLES is not set");
const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? onPath.find(existsSync),
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());

/**
 * @param {string} name
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
async function open(name, options) {
  const page = await browser.newPage({ offline: true, ...options });
  /** @type {string[]} */
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(join(samples, name)).href);
  assert.equal(requests.length, 1, "the page needs nothing but itself");
  return page;
}

/**
 * @param {string} name
 * @returns {string[]}
 */
function diagramsOf(name) {
  const fences = readFileSync(join(samples, name), "utf8").matchAll(/^```mermaid\n(.*?)^```$/gms);
  return [...fences].map((fence) => fence[1]);
}

/**
 * The picture that Mermaid draws of each diagram, with its own sanitiser off.
 * @param {string[]} diagrams
 * @returns {Promise<string[]>}
 */
async function draw(diagrams) {
  const page = await browser.newPage({ offline: true });
  await page.addScriptTag({
    path: fileURLToPath(new URL("node_modules/mermaid/dist/mermaid.min.js", import.meta.url)),
  });
  return page.evaluate(async (texts) => {
    /** @type {import("mermaid").Mermaid} */
    const mermaid = Reflect.get(window, "mermaid");
    mermaid.initialize({ securityLevel: "loose" });
    const pictures = [];
    for (const [index, text] of texts.entries()) {
      const drawn = await mermaid.render(`d${index}`, text).catch((error) => {
        throw new Error(`${error}\n${text}`);
      });
      pictures.push(drawn.svg);
    }
    return pictures;
  }, diagrams);
}

test("buttons, keys and clicks step through a witness beside its source", async () => {
  const finding = (await open("everything.html")).locator("#d0");
  const marked = () => finding.locator("mark:visible").allTextContents();
  assert.deepEqual(await marked(), ["self.accounts.lock()"]);
  await finding.getByText("Next").filter({ visible: true }).click();
  assert.deepEqual(await marked(), ["bank.audit.lock()"]);
  await finding.page().keyboard.press("ArrowDown");
  assert.deepEqual(await marked(), ["self.record(entry)"]);
  await finding.locator(".step").last().click();
  assert.deepEqual(await marked(), ["bank.accounts.lock()"]);

  const lefts = await finding
    .locator(".step, figure:visible")
    .evaluateAll((boxes) => boxes.map((box) => box.getBoundingClientRect().left));
  const [a, b, source] = [lefts[0], lefts[1], lefts[5]];
  assert.deepEqual(lefts, [a, b, a, a, b, source]);
  assert.ok(a < b && b < source);
});

test("the graph marks both orders of the cycle", async () => {
  assert.equal(await (await open("everything.html")).locator("path.deadlock").count(), 2);
});

test("the page follows the colour scheme, and fits a phone", async () => {
  for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
    const page = await open("everything.html", { colorScheme, viewport: { width: 400, height: 800 } });
    const [ink, paper] = await page.evaluate(() => {
      const { color, backgroundColor } = getComputedStyle(document.body);
      return [color, backgroundColor].map((rgb) => Number(rgb.match(/\d+/)));
    });
    assert.ok((colorScheme === "light" ? paper - ink : ink - paper) > 150);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 400);
  }
});

test("hostile text stays text in the page and in the diagrams", async () => {
  const page = await open("hostile.html");
  assert.equal(await page.locator("img, script").count(), 0);
  assert.match(await page.locator("#d0 h2").innerText(), /^<img src=x>/);
  const pictures = await draw(diagramsOf("hostile.md"));
  assert.equal(pictures.length, 2);
  for (const picture of pictures) {
    await page.setContent(picture);
    assert.equal(await page.locator("img, a").count(), 0);
    assert.match((await page.locator("body").textContent()) ?? "", /<img src=x>/);
  }
});

test("Mermaid draws every diagram", async (context) => {
  const diagrams = readdirSync(samples).filter((name) => name.endsWith(".md")).flatMap(diagramsOf);
  assert.ok(diagrams.length > 0);
  for (const picture of await draw(diagrams)) {
    assert.match(picture, /aria-roledescription="(sequence|flowchart)/);
  }
  context.diagnostic(`${diagrams.length} diagrams`);
});

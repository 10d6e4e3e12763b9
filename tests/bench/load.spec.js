// What the page costs: to load, when idle, and with many devices.

import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { AO_8, chooseFile, connect, expect, expectPoint, test } from "../rig/fixtures.js";

const SECONDS = 8;

/** The processor time of the page and its worker, as a share of one core. */
async function load(browser, during) {
  const session = await browser.newBrowserCDPSession();
  const used = async () => {
    const { processInfo } = await session.send("SystemInfo.getProcessInfo");
    return processInfo
      .filter(({ type }) => type === "renderer")
      .reduce((sum, { cpuTime }) => sum + cpuTime, 0);
  };
  const [before, start] = [await used(), performance.now()];
  await during();
  return ((await used()) - before) / ((performance.now() - start) / 1000);
}

const gzippedKB = (paths) =>
  paths.reduce((sum, path) => sum + gzipSync(readFileSync(path), { level: 9 }).length, 0) / 1000;

/** The gzipped size of all that the page fetches until `open` has ended. */
async function fetched(page, baseURL, open) {
  const files = new Set();
  page.on("request", (request) => {
    if (request.url().startsWith(baseURL))
      files.add(new URL(request.url()).pathname.replace(/\/$/, "/index.html"));
  });
  await open();
  await page.waitForLoadState("networkidle");
  return gzippedKB([...files].map((file) => `.${file}`));
}

for (const [name, route, sign] of [
  ["The first screen", "", "text=Try the demo"],
  ["The demo's overview", "#/demo", '[data-point="13/ao1"][data-quality="good"]'],
  ["The page that connects an adapter", "#/serial?device=13:fidelix-ao-8", "text=Not connected"],
]) {
  test(`${name} loads in 600 kB gzipped`, async ({ page, baseURL }) => {
    const kB = await fetched(page, baseURL, async () => {
      await page.goto(route);
      await expect(page.locator(sign).first()).toBeVisible();
    });
    console.log(`${name}: ${kB.toFixed(0)} kB gzipped`);
    expect(kB).toBeLessThanOrEqual(600);
  });
}

test("the whole site stays within 1,200 kB gzipped", () => {
  const files = readdirSync("dist").filter((name) => name !== "twinwire.html");
  const kB = gzippedKB(files.map((name) => `dist/${name}`));
  console.log(`The whole site: ${kB.toFixed(0)} kB gzipped`);
  expect(kB).toBeLessThanOrEqual(1200);
});

test("polling once a second is nearly idle", async ({ page, adapter, browser }) => {
  await adapter("serve_pymodbus", { 13: AO_8 });
  await connect(page, adapter, "device=13:fidelix-ao-8&poll=1000");
  await expectPoint(page, "13/ao1", "good");
  await page.waitForTimeout(3000);
  const share = await load(browser, () => page.waitForTimeout(SECONDS * 1000));
  console.log(`Polling once a second takes ${(100 * share).toFixed(1)}% of a core`);
  expect(share).toBeLessThan(0.03);
});

async function frameTimes(seconds) {
  const times = [performance.now()];
  while (times.at(-1) - times[0] < 1000 * seconds) {
    document.querySelector("main").scrollTop = (times.length % 200) * 10;
    await new Promise(requestAnimationFrame);
    times.push(performance.now());
  }
  return (times.at(-1) - times[0]) / (times.length - 1);
}

async function simulate(page, browser, count) {
  const models = ["fidelix-di-16", "fidelix-do-8", "fidelix-ai-8", "fidelix-ao-8"];
  const devices = Array.from({ length: count }, (_, index) => ({
    unit: index + 1,
    model: models[index % 4],
  }));
  const line = { baud: 57600, parity: "none", stop_bits: "one" };
  await page.goto("#/twin/site");
  await chooseFile(
    page,
    "Open site file",
    "site.json",
    JSON.stringify({ format: 1, line, timing: { poll_ms: 0, timeout_ms: 300 }, devices }),
  );
  await page.getByRole("link", { name: "Overview" }).click();
  await expect(page.locator(`[data-point="${count}/ao1"]`)).toHaveAttribute(
    "data-quality",
    "good",
    { timeout: 60_000 },
  );
  await page.waitForTimeout(4000);
  const entries = async () => {
    // The count moves once a second.
    const count = page.getByText(/\d entries/);
    const shown = await count.innerText();
    await count.evaluate(async (element, text) => {
      while (element.textContent === text) await new Promise((done) => setTimeout(done, 20));
    }, shown);
    return [Number((await count.innerText()).replace(/\D/g, "")), performance.now() / 1000];
  };
  const [before, start] = await entries();
  const share = await load(browser, () => page.waitForTimeout(SECONDS * 1000));
  const [after, end] = await entries();
  const rate = (after - before) / 2 / (end - start);
  await expect(page.locator('[data-quality="stale"]')).toHaveCount(0);
  const frame = await page.evaluate(frameTimes, 4);
  await page.close();
  return { cost: (1000 * share) / rate, frame };
}

test("200 simulated devices against 20", async ({ context, browser }) => {
  const few = await simulate(await context.newPage(), browser, 20);
  const many = await simulate(await context.newPage(), browser, 200);
  const [cost, frame] = [many.cost / few.cost, many.frame / few.frame];
  console.log(
    `With 200, a request costs ${many.cost.toFixed(2)} ms (${cost.toFixed(2)} times 20), and a scrolled frame takes ${many.frame.toFixed(1)} ms (${frame.toFixed(2)} times)`,
  );
  expect(cost).toBeLessThan(1.25);
  expect(frame).toBeLessThan(1.25);
});

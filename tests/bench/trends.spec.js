// Eight hours of 64 points at one sample a second: the page's memory, and how the chart pans.

import { button, connect, expect, expectPoint, openPanel, test } from "../rig/fixtures.js";

const UNITS = [1, 2, 3, 4, 5, 6, 7, 8];
const SECONDS = 8 * 3600;
const FRAMES = 300;

const outputsAt = (level) =>
  Object.fromEntries(
    UNITS.map((unit) => [unit, [...Array(8).fill(level), 0xff, ...Array(8).fill(0)]]),
  );

/** Keeps the worker's news where the benchmark can reach it. */
function tap() {
  window.Worker = class extends Worker {
    constructor(...parts) {
      super(...parts);
      window.worker = this;
      window.news = [];
      this.addEventListener("message", ({ data }) => window.news.push(data));
    }
  };
}

/** Hands the page the same two seconds of news again and again, each time a second later. */
async function replay(seconds) {
  for (let second = 0; second < seconds; second++) {
    window.micros += 1e6;
    for (const [, batch] of window.changes[second % 2])
      window.worker.onmessage({ data: [window.micros, batch] });
    if (second % 50 === 0) await new Promise(setTimeout);
  }
}

/** The mean time of a frame, in ms, while the whole recording is dragged to and fro. */
async function pan(frames) {
  const chart = document.querySelector(".chart");
  const start = performance.now();
  for (let frame = 0; frame < frames; frame++) {
    chart.dispatchEvent(
      new PointerEvent("pointermove", {
        buttons: 1,
        bubbles: true,
        clientX: 800 + 3 * Math.abs((frame % 60) - 30),
      }),
    );
    await new Promise(requestAnimationFrame);
  }
  return (performance.now() - start) / frames;
}

test("8 hours of 64 points stay under 100 MB, and pan as a minute does", async ({
  page,
  adapter,
}) => {
  test.setTimeout(900_000);
  await page.addInitScript(tap);
  await adapter("serve_pymodbus", outputsAt(0));
  await connect(
    page,
    adapter,
    `baud=57600&poll=1000&${UNITS.map((unit) => `device=${unit}:fidelix-ao-8`).join("&")}`,
  );
  await expectPoint(page, "8/ao8", "good");
  await page.waitForTimeout(3000);
  const changes = [];
  for (const [level, text] of [
    ["03 FF", "10.00 V"],
    ["00 00", "0.00 V"],
  ]) {
    await page.evaluate(() => window.news.splice(0));
    for (const unit of UNITS)
      await adapter("ask_server", `0${unit} 10 00 00 00 08 10 ${`${level} `.repeat(8)}`);
    for (const unit of UNITS) await expectPoint(page, `${unit}/ao8`, "good", text);
    changes.push(await page.evaluateHandle(() => window.news.splice(0)));
  }
  await openPanel(page, "Trends");
  for (const index of UNITS.keys()) {
    await page.getByRole("combobox", { name: "Module" }).selectOption({ index });
    await button(page, "All main channels").click();
  }
  await page.getByText("Points", { exact: true }).click();
  await page.evaluate((changes) => {
    window.worker.terminate();
    Object.assign(window, { changes, micros: 1000 * Date.now() });
    // Or the page would report its worker as stopped.
    setInterval(
      () => window.worker.onmessage({ data: [window.micros, new Uint8Array([0])] }),
      1000,
    );
  }, changes);

  const frameTimes = [];
  for (const seconds of [60, SECONDS - 60]) {
    await page.evaluate(replay, seconds);
    await button(page, "All").click();
    frameTimes.push(await page.evaluate(pan, FRAMES));
  }
  const session = await page.context().newCDPSession(page);
  await session.send("HeapProfiler.collectGarbage");
  const heap = (await session.send("Runtime.getHeapUsage")).usedSize / 1e6;
  const wasm = await page.evaluate(() => wasm_bindgen.initSync().memory.buffer.byteLength / 1e6);
  console.log(
    `${wasm.toFixed(0)} MB of WebAssembly memory and ${heap.toFixed(0)} MB of JavaScript heap; ` +
      `a frame takes ${frameTimes[1].toFixed(1)} ms, ${(frameTimes[1] / frameTimes[0]).toFixed(2)} times as long as with a minute`,
  );
  await page.screenshot({ path: test.info().outputPath("chart.png") });

  const [saved] = await Promise.all([
    page.waitForEvent("download", { timeout: 120_000 }),
    button(page, "Export CSV").click({ timeout: 120_000 }),
  ]);
  const rows = (await (await saved.createReadStream()).toArray()).join("").split("\n").slice(2, -2);
  expect(rows.length).toBeGreaterThanOrEqual(SECONDS - 1);
  expect(rows.slice(-2).map((row) => new Set(row.split(",").slice(2, 66)).size)).toEqual([1, 1]);
  expect(rows.at(-1).split(",")[2]).not.toBe(rows.at(-2).split(",")[2]);
  expect(wasm + heap).toBeLessThan(100);
  expect(frameTimes[1] / frameTimes[0]).toBeLessThan(1.5);
});

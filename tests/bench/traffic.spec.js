// A full traffic log against a nearly empty one: scrolling, and memory once it overflows.

import { AO_8, button, connect, expect, test } from "../rig/fixtures.js";

/** The mean time of an animation frame while each one scrolls to rows not yet drawn. */
async function frameTimeWhileScrolling(page) {
  await button(page, "Pause").click();
  const milliseconds = await page.locator(".scroller").evaluate(async (scroller) => {
    const start = performance.now();
    for (let frame = 0; frame < 300; frame++) {
      scroller.scrollTop = ((frame * 0.137) % 1) * scroller.scrollHeight;
      await new Promise(requestAnimationFrame);
    }
    return (performance.now() - start) / 300;
  });
  await button(page, "Resume").click();
  return milliseconds;
}

const wasmBytes = (page) =>
  page.evaluate(async () => (await wasm_bindgen()).memory.buffer.byteLength);

test("the traffic log at 100,000 frames", async ({ page, adapter }) => {
  await adapter("serve_pymodbus", { 13: AO_8 });
  await connect(page, adapter, "baud=115200&device=13:fidelix-ao-8&poll=0");
  await button(page, "Traffic").click();
  let carried = 0;
  const carry = (frames) =>
    expect
      .poll(async () => (carried += (await adapter("take_frames")).length), { timeout: 0 })
      .toBeGreaterThan(frames);

  await carry(1000);
  const short = await frameTimeWhileScrolling(page);
  await carry(101_000);
  await expect(page.getByText("100000 entries")).toBeVisible();
  const full = await frameTimeWhileScrolling(page);
  const whenFull = await wasmBytes(page);
  await carry(160_000);
  const later = await wasmBytes(page);

  console.log(
    `scrolling: ${full.toFixed(1)} ms a frame when full, ${(full / short).toFixed(2)} times a short log's`,
  );
  console.log(
    `memory: ${(whenFull / 1e6).toFixed(0)} MB when full, ${(later / whenFull).toFixed(2)} times that at 160,000`,
  );
  expect(full / short).toBeLessThan(1.25);
  expect(later / whenFull).toBeLessThan(1.1);
});

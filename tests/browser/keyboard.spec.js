// The first steps with no mouse.

import { button, expect, expectPoint, test, toggle } from "../rig/fixtures.js";

const link = (page, name) => page.getByRole("link", { name }).first();

/** Tabs on until `target` has the focus. */
async function reach(page, target) {
  await expect(target).toBeVisible();
  for (let step = 0; step < 150; step++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press("Tab");
  }
  throw new Error(`Tab never reaches ${target}`);
}

async function press(page, target) {
  await reach(page, target);
  await page.keyboard.press("Enter");
}

test("from the first screen to a switched relay, with only Tab and Enter", async ({
  page,
  adapter,
}) => {
  await adapter("serve_simulator", ["--device", "7:fidelix-do-8"]);
  await adapter("plug");
  await page.goto("");
  await press(page, link(page, "Connect an adapter"));
  await press(page, button(page, "Connect"));
  await press(page, link(page, "Scan the bus"));
  await press(page, button(page, "Start scan"));
  await expect(page.locator('[data-found="7"]')).toHaveAttribute("data-model", "fidelix-do-8", {
    timeout: 60_000,
  });
  await press(page, button(page, "Stop scan"));
  await expect(button(page, "Add all")).toBeEnabled();
  await press(page, button(page, "Add all"));
  await press(page, link(page, "7 DO-8"));
  await expect(page.locator('[data-point="7/do1"]')).toHaveAttribute("data-quality", "good", {
    timeout: 60_000,
  });
  await press(page, toggle(page, "Enable writes"));
  await press(page, toggle(page, "Relay 1"));
  await expectPoint(page, "7/do1", "good", "on");
});

// The parts of the program that are fetched on demand.

import { AO_8, button, connect, expect, expectPoint, openPanel, test } from "../rig/fixtures.js";

const TOOLS = "**/split_tools-*";
const failure = (page) => page.getByRole("alert").filter({ hasText: "could not be loaded" });

test.use({ expectedProblem: /Failed to load resource/ });

test("the demo shows every model without the tools, which come at a second try", async ({
  page,
}) => {
  await page.route(TOOLS, (route) => route.fulfill({ status: 404 }));
  await page.goto("#/demo");
  await expect(page.getByRole("navigation").getByText("answering", { exact: true })).toHaveCount(
    17,
  );
  await page.getByRole("navigation").getByRole("link", { name: "AO-8" }).click();
  await expect(failure(page)).toBeVisible();

  await page.unroute(TOOLS);
  await button(page, "Try again").click();
  await expect(page.getByRole("heading", { level: 1 })).toContainText("AO-8");
  await expectPoint(page, "13/ao1", "good");
});

for (const [part, route, sign] of [
  ["simulator", "#/demo", "Leave demo"],
  ["site", "#/serial", "Not connected"],
]) {
  test(`${route} says so when its part does not come`, async ({ page }) => {
    await page.route(`**/split_${part}-*`, (request) => request.abort());
    await page.goto(route);
    await expect(failure(page)).toBeVisible();
    await page.unrouteAll();
    await button(page, "Try again").click();
    await expect(page.getByText(sign, { exact: true })).toBeVisible();
  });
}

test("connecting fetches the tools, so that they outlast the network", async ({
  page,
  adapter,
}) => {
  await adapter("serve_pymodbus", { 13: AO_8 });
  const tools = page.waitForEvent("requestfinished", (request) =>
    /split_tools/.test(request.url()),
  );
  await connect(page, adapter, "device=13:fidelix-ao-8");
  await tools;
  await page.route("**/*.wasm", (route) => route.abort());
  await openPanel(page, "AO-8");
  await expectPoint(page, "13/ao1", "good");
});

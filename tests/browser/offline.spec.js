// The installed site with no network, its updates, and the single file.

import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { AO_8, button, expect, expectPoint, openPanel, test } from "../rig/fixtures.js";

const COPY = "test-results/another/path";

const untilKept = (page) =>
  expect.poll(() => page.evaluate(() => !!navigator.serviceWorker.controller)).toBe(true);

test.describe("the site", () => {
  test.use({ serviceWorkers: "allow" });
  test.beforeEach(async ({ page }) => {
    cpSync("dist", COPY, { recursive: true });
    await page.goto(`/${COPY}/`);
    await untilKept(page);
  });

  test("can be installed, and opens after one visit when its server has nothing", async ({
    page,
    context,
  }) => {
    const browser = await context.newCDPSession(page);
    const { installabilityErrors } = await browser.send("Page.getInstallabilityErrors");
    expect(installabilityErrors.filter(({ errorId }) => errorId !== "in-incognito")).toEqual([]);
    rmSync(COPY, { recursive: true });
    await browser.send("Network.clearBrowserCache");
    await context.setOffline(true);
    await page.goto("about:blank");
    await page.goto(`/${COPY}/index.html#/demo`);
    await expectPoint(page, "13/ao1", "good");
    await openPanel(page, "AO-8");
    await page.goto(`/${COPY}/#/serial`);
    await expect(button(page, "Connect")).toBeVisible();
  });

  test("an update waits for a click, and leaves a connected tab alone", async ({
    page,
    context,
    adapter,
  }) => {
    await adapter("serve_pymodbus", { 13: AO_8 });
    await adapter("plug");
    await page.goto(`/${COPY}/#/serial?device=13:fidelix-ao-8`);
    await expect
      .poll(() => page.evaluate(async () => (await navigator.serial.getPorts()).length))
      .toBe(1);
    await button(page, "Connect").click();
    await expectPoint(page, "13/ao1", "good");

    const change = (name, from, to) =>
      writeFileSync(`${COPY}/${name}`, readFileSync(`${COPY}/${name}`, "utf8").replace(from, to));
    change("index.html", '<html lang="en">', '<html lang="en" data-new>');
    change("service-worker.js", 'VERSION = "', 'VERSION = "new');
    const other = await context.newPage();
    await other.goto(`/${COPY}/`);
    await other.evaluate(async () => void (await (await navigator.serviceWorker.ready).update()));
    await expect(button(other, "Update now")).toBeVisible();
    await expect(other.locator("html[data-new]")).toHaveCount(0);
    await expect(button(page, "Update now")).toBeHidden();

    await button(other, "Update now").click();
    await expect(other.locator("html[data-new]")).toHaveCount(1);
    await expect(page.locator("html[data-new]")).toHaveCount(0);
    await openPanel(page, "AO-8");
    await expectPoint(page, "13/ao1", "good");
  });
});

test.describe("the policy", () => {
  test.use({ expectedProblem: /Content Security Policy/ });
  for (const file of ["", "twinwire.html"]) {
    test(`runs no script that is put into ${file || "the site"}`, async ({ page }) => {
      await page.goto(file);
      const ran = await page.evaluate(() => {
        document.body.append(
          Object.assign(document.createElement("script"), { text: "window.ran = true" }),
        );
        return window.ran;
      });
      expect(ran).toBeUndefined();
    });
  }
});

test("the downloaded file has the demo and a real port, by file://", async ({ page, adapter }) => {
  await page.goto("");
  const link = page.getByRole("link", { name: "Download as one file" });
  const [download] = await Promise.all([page.waitForEvent("download"), link.click()]);
  const path = test.info().outputPath("USB stick", download.suggestedFilename());
  await download.saveAs(path);

  await page.goto(pathToFileURL(path).href);
  await expect(page.getByRole("link", { name: "Try the demo" })).toBeVisible();
  await expect(link).toBeHidden();
  await page.getByRole("link", { name: "Try the demo" }).click();
  await expectPoint(page, "13/ao1", "good");

  await adapter("serve_pymodbus", { 13: AO_8 });
  await adapter("plug");
  await page.goto(`${pathToFileURL(path)}#/serial?device=13:fidelix-ao-8`);
  await expect
    .poll(() => page.evaluate(async () => (await navigator.serial.getPorts()).length))
    .toBe(1);
  await button(page, "Connect").click();
  await expectPoint(page, "13/ao1", "good", "7.50 V");
  await openPanel(page, "AO-8");
});

// Backup and restore, the address guide, and replacing a module.

import {
  AO_8,
  box,
  button,
  chooseFile,
  connect,
  demoPanel,
  download,
  enableWrites,
  enter,
  expect,
  expectPoint,
  field,
  list,
  openPanel,
  test,
  toggle,
  writesSent,
} from "../rig/fixtures.js";

const service = (page, name) => page.getByRole("region", { name });
const dialog = (page) => page.getByRole("dialog");

async function backUp(page, name) {
  await openPanel(page, "Site");
  await button(service(page, name), "Back up").click();
  await expect(service(page, name)).toContainText("Backed up");
}

test("through real Web Serial, a pymodbus module is restored from a file, and only once", async ({
  page,
  adapter,
}) => {
  const configured = [...AO_8.slice(0, 9), 0x8000 | 512, 0, 300, 0, 0, 0, 0, 0];
  await adapter("serve_pymodbus", { 13: configured });
  await connect(page, adapter, "baud=9600&device=13:fidelix-ao-8");
  await openPanel(page, "Site");
  await button(page, "Back up all").click();
  await expect(page.getByText("Backed up: 24 settings")).toBeVisible();
  const file = await download(page, "Save site file");
  await button(page, "Disconnect").click();
  if (await dialog(page).isVisible()) await button(page, "Go ahead").click();
  await page.evaluate(() => localStorage.clear());
  await page.reload();

  await adapter("serve_pymodbus", { 13: Array(17).fill(0) });
  await chooseFile(page, "Open site file", "site.json", file);
  await button(page, "Connect").click();
  await button(page, "Confirm model").click();
  await button(page, "Compare").click();
  await expect(
    page.getByRole("row", { name: /^Output preset 1 5.00 V 0.00 V will be written/ }),
  ).toBeVisible();
  await expect(page.getByRole("row", { name: /a restore never drives outputs/ })).toHaveCount(8);
  await button(page, "Restore").click();
  await expect(page.getByText('turn on "Enable writes" first')).toBeVisible();
  expect(await writesSent(adapter)).toEqual([]);

  await enableWrites(page);
  await button(page, "Restore").click();
  await expect(page.getByText(/Restored .* Writes: 3/)).toBeVisible();
  const withoutCrc = (await writesSent(adapter)).map((hex) => hex.slice(0, -6));
  expect(withoutCrc).toEqual([
    "0D 16 00 09 FC 00 02 00",
    "0D 16 00 0B FC 00 01 2C",
    "0D 16 00 09 7F FF 80 00",
  ]);
  await expect(page.getByText("Differences: 8 of 24")).toBeVisible();
  await button(page, "Restore").click();
  await expect(button(page, "Restore")).toBeEnabled();
  await expect(page.getByText("will be written")).toHaveCount(0);
  expect(await writesSent(adapter)).toEqual([]);
});

test("a restore that is cut short says how far it came, and is resumed after a reload", async ({
  page,
  adapter,
}) => {
  const presets = (value) => [...AO_8.slice(0, 9), ...Array(8).fill(value)];
  await adapter("serve_pymodbus", { 13: presets(100) });
  await connect(page, adapter, "baud=1200&device=13:fidelix-ao-8&poll=5000");
  await backUp(page, "13 AO-8");
  await adapter("serve_pymodbus", { 13: presets(0) });
  await adapter("set", { paced: true });
  await button(page, "Confirm model").click();
  await enableWrites(page);
  await button(page, "Restore").click();
  await button(dialog(page), "Restore").click();
  let sent = 0;
  await expect
    .poll(async () => (sent += (await writesSent(adapter)).length), { intervals: [20] })
    .toBeGreaterThan(2);
  await page.reload();
  await expect(page.getByText("was cut short")).toBeVisible();
  await expect(page.getByText(/Output preset 1: .* written and read back/)).toBeVisible();
  await expect(page.getByText(/Output preset 8: .* not known/)).toBeVisible();

  await adapter("set", { paced: false });
  await button(page, "Connect").click();
  await button(page, "Confirm model").click();
  await enableWrites(page);
  await button(page, "Resume").click();
  await button(dialog(page), "Restore").click();
  await expect(page.getByText("The module matches the backup")).toBeVisible();
  expect(sent + (await writesSent(adapter)).length).toBe(8);

  await button(page, "Undo").click();
  await expect(dialog(page).getByRole("listitem")).toHaveCount(8);
  await button(dialog(page), "Restore").click();
  await openPanel(page, "13 AO-8");
  await expectPoint(page, "13/ao8_preset", "good", "0.00 V");
});

test("a 2RTD's restore asks first, and guides the restart", async ({ page }) => {
  await demoPanel(page, "33 2RTD");
  await backUp(page, "33 2RTD");
  await openPanel(page, "33 2RTD");
  await list(page, "Unit 1").selectOption("°F");
  await button(page, "Save and restart…").click();
  await button(page, "Write it").click();
  await expectPoint(page, "33/temp1", "good", /°F/);
  await openPanel(page, "Site");
  const row = service(page, "33 2RTD");
  await button(row, "Compare").click();
  await expect(row.getByRole("row", { name: "Unit 1 °C °F will be written" })).toBeVisible();
  await button(row, "Restore").click();
  await expect(dialog(page)).toContainText("flash");
  await button(dialog(page), "Restore").click();
  await button(row, "Restart now…").click();
  await button(page, "Write it").click();
  await expect(row).toContainText("The module matches the backup");
});

test("a recorder's limits are backed up only on request", async ({ page }) => {
  await page.goto("#/demo/site");
  await button(page, "Back up all").click();
  await expect(service(page, "36 16DI8RO")).toContainText("Backed up");
  await expect(service(page, "40 Data Manager")).toContainText("Left out");
  await enableWrites(page);
  await backUp(page, "40 Data Manager");
  await button(service(page, "40 Data Manager"), "Compare").click();
  await expect(service(page, "40 Data Manager")).toContainText("The module matches the backup");
});

test("switches are drawn and read back, a taken address is refused, and the module is found again", async ({
  page,
}) => {
  await page.goto("#/demo/13");
  await button(page, "Address…").click();
  await expect(page.getByText("This means address 13, 57600 baud.")).toBeVisible();
  await toggle(page, "Switch ST1").click();
  await expect(box(page, "Address")).toHaveValue("12");
  await button(page, "Check that it is free").click();
  await expect(page.getByText("taken by 12 AI-8")).toBeVisible();
  await box(page, "Address").fill("50");
  await expect(page.getByRole("switch", { name: /^Switch/, checked: true })).toContainText([
    "ST2",
    "ST16",
    "ST32",
    "BR1",
    "BR2",
  ]);
  await button(page, "Check that it is free").click();
  await button(page, "Find it").click();
  await expect(
    page.getByText("It answers at address 13, 57600 8N1, and not at address 50"),
  ).toBeVisible();

  await page.getByRole("link", { name: "Back to the module" }).click();
  await list(field(page), "Address switches").selectOption("50");
  await button(page, "Go on with the guide").click();
  await button(page, "Find it").click();
  await expect(page.getByText("It answers at address 50, 57600 8N1.")).toBeVisible();
  await openPanel(page, "50 AO-8");
  await expectPoint(page, "50/ao4", "good");
});

test("an R4IOH08 from the box is found at 9600 baud, moved, and given the old one's settings", async ({
  page,
}) => {
  await demoPanel(page, "1 R4IOH08");
  await enter(page, "Reply delay", "40");
  await expectPoint(page, "1/reply_delay", "good", "40 ms");
  await button(page, "Address…").click();
  await box(page, "Address").fill("7");
  await button(page, "Check that it is free").click();
  await button(page, "Write it").click();
  await expect(page.getByText("It answers at address 7")).toBeVisible();
  await backUp(page, "7 R4IOH08");

  await openPanel(page, "7 R4IOH08");
  await button(field(page), "Swap for a new one").click();
  await button(page, "Replace this module").click();
  await button(page, "Find the new module").click();
  await expect(page.getByText("Something answers at address 1, 9600 8N1")).toBeVisible();
  await button(page, "Confirm model").click();
  await button(page, "Move it to address 7, 57600 8N1").click();
  await expect(page.getByRole("region", { name: "Step" }).locator("ol li")).toHaveText([
    "Baud rate: 57600",
    "Address: 7",
  ]);
  await button(page, "Write it").click();
  await expect(page.getByText("Cut the module's power")).toBeVisible();
  await page.getByRole("link", { name: "Back to the module" }).click();
  await toggle(page, "Power").click();
  await expect(toggle(page, "Power")).not.toBeChecked();
  await toggle(page, "Power").click();
  await button(page, "Go on with the guide").click();
  await button(page, "Find it").click();
  await button(page, "Restore").click();
  await expect(dialog(page).getByRole("listitem")).toHaveText(["Reply delay: 40 ms"]);
  await button(dialog(page), "Restore").click();
  await expect(page.getByText("The module matches the backup")).toBeVisible();
  await openPanel(page, "Overview");
  await expectPoint(page, "13/ao1", "good");
});

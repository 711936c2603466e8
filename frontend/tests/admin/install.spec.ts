/** Installing by address, by upload, and by drag and drop. */
import { randomBytes } from "node:crypto";
import { mkdir, readdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { strToU8, zipSync } from "fflate";
import { startBox } from "../support/box";
import { expect, test } from "./fixture";

const startPage = (title: string) => `<!doctype html><title>${title}</title><h1>${title}</h1>`;

function zipped(title: string, padding = 0): Uint8Array {
  return zipSync({
    "index.html": strToU8(startPage(title)),
    "padding.bin": [randomBytes(padding), { level: 0 }],
  });
}

async function write(name: string, content: string | Uint8Array): Promise<string> {
  const path = test.info().outputPath(name);
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, content);
  return path;
}

async function uploadsIn(dir: string): Promise<string[]> {
  return (await readdir(dir, { recursive: true })).filter((name) => name.includes("upload-"));
}

test("a pasted address installs, with its manifest's warnings, or says what to do", async ({
  admin,
  page,
  site,
}) => {
  await admin.open();
  await admin.button("Install app").click();
  await page.getByLabel("Web address").fill(`${site.origin}/nothing`);
  await page.keyboard.press("Enter");
  await expect(admin.dialog).toContainText("NotFoundError");
  await admin.expectAccessible();

  site.hosted("Menu", { manifest: { theme_color: "not a colour" } });
  await page.getByLabel("Web address").fill(` ${site.origin}/menu/index.html `);
  await page.keyboard.press("Enter");
  await expect(admin.dialog).toContainText("Menu is installed");
  await expect(admin.dialog.getByRole("listitem")).toContainText("theme_color");
  await admin.button("Done").click();
  await expect(admin.row("Menu")).toContainText("1 warning");
  await admin.link("Menu").click();
  await expect(page.getByRole("listitem")).toContainText("theme_color");
});

test("a cancelled upload installs nothing and leaves nothing", async ({ admin, page, service }) => {
  let release = () => {};
  const held = new Promise<void>((resolve) => {
    release = resolve;
  });
  await page.routeWebSocket(/jsonrpc/, (socket) => {
    const server = socket.connectToServer();
    socket.onMessage(async (message) => {
      if (message.includes('"upload":')) await held;
      server.send(message);
    });
  });
  await admin.open();
  await admin.button("Install app").click();
  await admin.dialog
    .locator("[type=file]")
    .first()
    .setInputFiles(await write("slow.zip", zipped("Slow", 600_000)));
  await expect(admin.dialog).toContainText(/524 kB of 600 kB/);
  expect(await uploadsIn(service.dir)).not.toEqual([]);
  await admin.button("Cancel").click();
  release();
  await expect(page.getByLabel("Web address")).toBeVisible();
  await expect(async () => expect(await uploadsIn(service.dir)).toEqual([])).toPass();
  expect(await service.call("app.list")).toEqual([]);
});

test("packages and folders install when chosen or dropped", async ({ admin, page, service }) => {
  const choose = async (button: string, path: string) => {
    const chooser = page.waitForEvent("filechooser");
    await admin.button(button).click();
    await (await chooser).setFiles(path);
  };
  const browser = await page.context().newCDPSession(page);
  const drop = async (...files: string[]) => {
    for (const type of ["dragEnter", "dragOver", "drop"] as const) {
      const data = { items: [], files, dragOperationsMask: 1 };
      await browser.send("Input.dispatchDragEvent", { type, x: 600, y: 300, data });
    }
  };
  const installed = async (name: string, next: string) => {
    await expect(admin.dialog).toContainText(`${name} is installed`);
    await admin.button(next).click();
  };

  await admin.open();
  await admin.button("Install app").click();
  await choose("Choose a file", await write("cut.zip", zipped("Cut", 9000).subarray(0, 5000)));
  await expect(admin.dialog).toContainText("InvalidPackageError");
  await choose("Choose a file", await write("large.zip", zipped("Large", 5_000_000)));
  await installed("Large", "Install another");
  await write("chosen/css/empty.css", "");
  await choose("Choose a folder", dirname(await write("chosen/index.html", startPage("Chosen"))));
  await installed("Chosen", "Done");

  // A browser reads a folder a hundred entries at a time.
  for (let n = 0; n < 110; n++) await write(`dropped/${n}.txt`, "text");
  await drop(dirname(await write("dropped/index.html", startPage("Dropped"))));
  await installed("Dropped", "Done");
  await drop(await write("one.zip", zipped("One")), await write("two.zip", zipped("Two")));
  await expect(admin.dialog).toContainText("One is installed");
  await installed("Two", "Done");

  const apps = await service.call("app.list");
  expect(apps.map(({ name }) => name)).toEqual(["Large", "Chosen", "Dropped", "One", "Two"]);
  expect(apps[0]?.size).toBeGreaterThan(5_000_000);
  expect(await uploadsIn(service.dir)).toEqual([]);
});

test("a server's own certificate is asked about, with its fingerprint", async ({ admin, page }) => {
  const box = await startBox();
  await admin.open();
  await admin.button("Install app").click();
  await page.getByLabel("Web address").fill(box.url);
  await page.keyboard.press("Enter");
  const question = page.getByRole("dialog", { name: "Trust this certificate?" });
  await expect(question).toContainText(box.fingerprint);
  await admin.expectAccessible();
  await question.getByRole("button", { name: "Cancel" }).click();
  await expect(page.getByLabel("Web address")).toHaveValue(box.url);
  await admin.button("Install").click();
  await admin.button("Trust and continue").click();
  await expect(admin.dialog).toContainText("Box is installed");
});

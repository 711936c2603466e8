import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Page } from "@playwright/test";
import { expect, test } from "../support/fixtures";
import type { Service } from "../support/service";

const PICTURE = Buffer.from("R0lGODlhAQABAIAAAP8AAAAAACwAAAAAAQABAAACAkQBADs=", "base64");

/** A red page and a blue one. Readers rebuild the table of offsets that it lacks. */
const PDF = `%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R 4 0 R]/Count 2/MediaBox[0 0 9 9]>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/Contents 5 0 R>> endobj
4 0 obj <</Type/Page/Parent 2 0 R/Contents 6 0 R>> endobj
5 0 obj <</Length 21>> stream
1 0 0 rg 0 0 9 9 re f
endstream endobj
6 0 obj <</Length 21>> stream
0 0 1 rg 0 0 9 9 re f
endstream endobj
trailer <</Root 1 0 R>>`;

async function open(page: Page, service: Service, files: Record<string, string | Buffer>) {
  const folder = test.info().outputPath("show");
  for (const [name, content] of Object.entries(files)) {
    await mkdir(dirname(join(folder, name)), { recursive: true });
    await writeFile(join(folder, name), content);
  }
  const { origin } = await service.call("app.install", { url: folder });
  await page.goto(`${origin}:${new URL(service.url).port}/`);
}

/** Waits for a picture by its name, or a page by its colour, to be alone on screen. */
function expectSlide(page: Page, wanted: string): Promise<void> {
  const read = () =>
    page.locator("body > *").evaluateAll((slides) =>
      slides.map((slide) => {
        if (!(slide instanceof HTMLCanvasElement)) return slide.getAttribute("alt");
        return slide.getContext("2d")?.getImageData(9, 9, 1, 1).data.slice(0, 3).join();
      }),
    );
  return expect.poll(read).toEqual([wanted]);
}

test("slides come in natural order, by key and by swipe, past what cannot be shown", async ({
  page,
  service,
}) => {
  const logged: string[] = [];
  page.on("console", (message) => logged.push(message.text()));
  await page.clock.install();
  await open(page, service, {
    "10 #50%?.GIF": PICTURE,
    "2.gif": PICTURE,
    "3.jpg": "damaged",
    "4.PDF": PDF,
    "5.pdf": "damaged",
    "6.mp4": "damaged",
    ".hidden.gif": PICTURE,
  });
  await expectSlide(page, "2.gif");
  for (const slide of ["255,0,0", "0,0,255", "10 #50%?.GIF"]) {
    await page.keyboard.press("ArrowRight");
    await expectSlide(page, slide);
  }
  await page.mouse.move(100, 100);
  await page.mouse.down();
  await page.mouse.move(400, 120);
  await page.mouse.up();
  await expectSlide(page, "0,0,255");
  await page.clock.runFor(15_000);
  await expectSlide(page, "10 #50%?.GIF");
  const skipped = logged.flatMap((line) => /^Skipped (.+?):/.exec(line)?.[1] ?? []);
  expect(skipped).toEqual(["3.jpg", "5.pdf", "6.mp4"]);
});

test("a video plays to its end, and a show with no PDF loads no reader", async ({
  page,
  service,
}) => {
  const video = await page.evaluate(async () => {
    const canvas = document.createElement("canvas");
    const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: "video/webm" });
    const recorded = new Promise<BlobEvent>((resolve) => {
      recorder.ondataavailable = resolve;
    });
    recorder.start();
    for (let frame = 0; frame < 30 || recorder.state !== "recording"; frame++) {
      canvas.getContext("2d")?.fillRect(frame, 0, 1, 1);
      await new Promise(requestAnimationFrame);
    }
    recorder.stop();
    return [...new Uint8Array(await (await recorded).data.arrayBuffer())];
  });
  const asked: string[] = [];
  page.on("request", (request) => asked.push(request.url()));
  await page.addInitScript(() => addEventListener("ended", () => console.log("ended"), true));
  const ended = page.waitForEvent("console", (message) => message.text() === "ended");
  await open(page, service, { "a.webm": Buffer.from(video), "b/c.gif": PICTURE });
  await ended;
  await expectSlide(page, "b/c.gif");
  expect(asked.filter((url) => url.includes("pdf"))).toEqual([]);
});

test("pictures that are uploaded together make one show", async ({ page, service }) => {
  await service.signIn(page, "#/admin");
  await page.getByRole("button", { name: "Install app" }).first().click();
  const chooser = page.waitForEvent("filechooser");
  await page.getByRole("button", { name: "Choose a file" }).click();
  const picked = (name: string) => ({ name, mimeType: "image/gif", buffer: PICTURE });
  await (await chooser).setFiles([picked("a.gif"), picked("b.gif")]);
  await expect(page.getByRole("dialog")).toContainText("Slide show is installed");
});

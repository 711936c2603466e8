// Builds dist/slides.zip, the slide show's player, and dist/NOTICE.txt, the licences that go with it.
// It is a zip because the program carries it, and pdf.js is three times as large unpacked.
import { readdir, readFile, writeFile } from "node:fs/promises";
import { zipSync } from "fflate";
import { build } from "vite";

const PDFJS = "node_modules/pdfjs-dist";
/** The system's fonts stand in for Liberation, and every browser that we drive has WebAssembly. */
const UNNEEDED = /liberation|nowasm/i;

const { output } = await build({
  configFile: false,
  logLevel: "error",
  root: "src/slides",
  base: "/.slides/",
  build: { write: false, target: "chrome120", modulePreload: false },
});
const files = {};
for (const { fileName, code, source } of output) files[fileName] = Buffer.from(code ?? source);

const notices = ["Anteroom's slide show includes pdf.js, under these licences."];
const addNotice = async (name) =>
  notices.push(`== pdfjs-dist/${name}`, await readFile(`${PDFJS}/${name}`, "utf8"));
await addNotice("LICENSE");
for (const folder of ["cmaps", "iccs", "standard_fonts", "wasm"]) {
  for (const name of (await readdir(`${PDFJS}/${folder}`)).sort()) {
    if (UNNEEDED.test(name)) continue;
    if (name.startsWith("LICENSE")) await addNotice(`${folder}/${name}`);
    else files[`${folder}/${name}`] = await readFile(`${PDFJS}/${folder}/${name}`);
  }
}

files["NOTICE.txt"] = Buffer.from(notices.join("\n\n"));
await writeFile("dist/NOTICE.txt", files["NOTICE.txt"]);
await writeFile("dist/slides.zip", zipSync(files, { level: 9, mtime: "2000-01-01T12:00" }));

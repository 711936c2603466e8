/** Draws the pages of a PDF. It is loaded only for a show that has one. */
import {
  GlobalWorkerOptions,
  getDocument,
  type PDFDocumentLoadingTask,
} from "pdfjs-dist/legacy/build/pdf.mjs";
import workerURL from "pdfjs-dist/legacy/build/pdf.worker.min.mjs?url";

GlobalWorkerOptions.workerSrc = workerURL;

const DATA = import.meta.env.BASE_URL;

/** The one file that is kept open. */
let opened: { url: string; task: PDFDocumentLoadingTask } | undefined;

function open(url: string): PDFDocumentLoadingTask {
  if (opened?.url !== url) {
    opened?.task.destroy();
    const task = getDocument({
      url,
      // Each range of a deflated file would be inflated from its start.
      disableRange: true,
      isEvalSupported: false,
      cMapUrl: `${DATA}cmaps/`,
      iccUrl: `${DATA}iccs/`,
      standardFontDataUrl: `${DATA}standard_fonts/`,
      wasmUrl: `${DATA}wasm/`,
    });
    opened = { url, task };
  }
  return opened.task;
}

export async function drawPage(url: string, wanted: number) {
  const file = await open(url).promise;
  const index = wanted < 0 ? file.numPages - 1 : wanted;
  const page = await file.getPage(index + 1);
  const { width, height } = page.getViewport({ scale: 1 });
  const scale = Math.min(innerWidth / width, innerHeight / height) * devicePixelRatio;
  const viewport = page.getViewport({ scale });
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [Math.round(viewport.width), Math.round(viewport.height)];
  await page.render({ canvas, viewport }).promise;
  page.cleanup();
  return { element: canvas, page: index, pages: file.numPages };
}

/** Turns a file into an element that can be put on screen with nothing left to load. */

/** One file of the package. One that is of no kind cannot be shown. */
export interface Source {
  name: string;
  url: string;
  kind?: "picture" | "video" | "document";
}

export interface Slide {
  element: HTMLImageElement | HTMLVideoElement | HTMLCanvasElement;
  /** Its place, from 0, among the pages of its file. */
  page: number;
  pages: number;
}

/** A page of -1 is the last. */
export async function load(source: Source, page: number): Promise<Slide> {
  if (source.kind === "document") {
    const { drawPage } = await import("./pdf");
    return drawPage(source.url, page);
  }
  const element = await (source.kind === "video" ? loadVideo(source) : loadPicture(source));
  return { element, page: 0, pages: 1 };
}

async function loadPicture({ name, url }: Source): Promise<HTMLImageElement> {
  const picture = new Image();
  await new Promise((resolve, reject) => {
    picture.onload = resolve;
    picture.onerror = () => reject(new Error("it is damaged, or not a picture"));
    picture.src = url;
  });
  picture.alt = name;
  // The browser declines to decode a very large picture ahead of time, and yet draws it.
  await picture.decode().catch(() => {});
  return picture;
}

function loadVideo({ url }: Source): Promise<HTMLVideoElement> {
  const video = document.createElement("video");
  return new Promise((resolve, reject) => {
    video.onerror = () => reject(new Error("it is damaged, or the browser lacks its codec"));
    // With a codec for its sound alone, it would play as a black screen.
    video.onloadeddata = () =>
      video.videoWidth > 0 ? resolve(video) : video.dispatchEvent(new Event("error"));
    video.preload = "auto";
    video.src = url;
  });
}

/** Frees a slide's decoder or pixels now, since a small device cannot wait for the collector. */
export function discard({ element }: Slide): void {
  element.remove();
  if (element instanceof HTMLVideoElement) {
    element.removeAttribute("src");
    element.load();
  } else if (element instanceof HTMLCanvasElement) {
    element.width = 0;
  }
}

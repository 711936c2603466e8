/** Decides which slide is on screen, and has the next one ready behind it. */
import { after } from "./clock";
import { discard, load, type Slide, type Source } from "./slide";

const PICTURE_SECONDS = 10;
/** A page has more to read. */
const PAGE_SECONDS = 15;
/** How long a file may take to load, and a video may stand still, before it is passed over. */
const STALL_SECONDS = 30;
const FADE_MS = 400;

type Step = 1 | -1;

interface Placed extends Slide {
  file: number;
}

export class Show {
  readonly #sources: Source[];
  readonly #logged = new Set<number>();
  #current: Placed | undefined;
  #next: Promise<Placed | undefined> | undefined;
  #cancelTimer = () => {};
  /** Moves take turns, so that quick presses each count. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(sources: Source[]) {
    this.#sources = sources;
    document.addEventListener("visibilitychange", () => this.#followVisibility());
  }

  /** Goes to the next or the previous slide, and says whether any is on screen. */
  move(step: Step): Promise<boolean> {
    return this.#inTurn(async () => {
      const ahead = await this.#takeNext();
      if (ahead && step < 0) discard(ahead);
      const slide = ahead && step > 0 ? ahead : await this.#find(step);
      this.#present(slide ?? (await this.#restart()));
      return this.#current !== undefined;
    });
  }

  /** Draws pages anew for a window of another size. */
  refit(): Promise<void> {
    return this.#inTurn(async () => {
      const [current, ahead] = [this.#current, await this.#takeNext()];
      if (ahead) discard(ahead);
      if (current?.element instanceof HTMLCanvasElement) {
        this.#present(await this.#load(current.file, current.page));
      }
    });
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = this.#turn.then(work);
    this.#turn = done.catch(() => {});
    return done;
  }

  #takeNext(): Promise<Placed | undefined> | undefined {
    const next = this.#next;
    this.#next = undefined;
    return next;
  }

  /** The nearest slide in that direction that loads, other than the one on screen. */
  async #find(step: Step): Promise<Placed | undefined> {
    const { file, page, pages } = this.#current ?? { file: -1, page: 0, pages: 0 };
    for (let other = page + step; other >= 0 && other < pages; other += step) {
      const slide = await this.#load(file, other);
      if (slide) return slide;
    }
    const count = this.#sources.length;
    for (let distance = 1; distance <= count - (pages === 1 ? 1 : 0); distance++) {
      const slide = await this.#load((file + step * distance + count) % count, step > 0 ? 0 : -1);
      if (slide) return slide;
    }
    return undefined;
  }

  /** A video that is left to itself begins again, even after an error. */
  async #restart(): Promise<Placed | undefined> {
    const current = this.#current;
    return current?.element instanceof HTMLVideoElement ? this.#load(current.file, 0) : undefined;
  }

  async #load(file: number, page: number): Promise<Placed | undefined> {
    const source = this.#sources[file];
    if (!source) return undefined;
    let cancel = () => {};
    const late = new Promise<never>((_, reject) => {
      cancel = after(STALL_SECONDS, () => reject(new Error("it takes too long to load")));
    });
    try {
      return { ...(await Promise.race([load(source, page), late])), file };
    } catch (error) {
      // It is tried again in each round, since the device may only have been short of memory.
      this.#log(file, error instanceof Error ? error.message : String(error));
      return undefined;
    } finally {
      cancel();
    }
  }

  #log(file: number, why: string): void {
    if (!this.#logged.has(file)) console.warn(`Skipped ${this.#sources[file]?.name}: ${why}`);
    this.#logged.add(file);
  }

  /** Fades a slide in over the one before. With none, that one stays. */
  #present(slide: Placed | undefined): void {
    const before = this.#current;
    if (slide) {
      this.#cancelTimer();
      this.#current = slide;
      document.body.append(slide.element);
    }
    this.#followVisibility();
    if (slide && before) {
      if (before.element instanceof HTMLVideoElement) before.element.pause();
      const fade = slide.element.animate({ opacity: [0, 1] }, FADE_MS);
      fade.onfinish = () => discard(before);
    }
    if (!this.#current) return;
    this.#next = this.#find(1);
    this.#time(this.#current);
  }

  #time(slide: Placed): void {
    const { element } = slide;
    const onward = () => this.#current === slide && this.move(1);
    this.#cancelTimer();
    if (!(element instanceof HTMLVideoElement)) {
      const seconds = element instanceof HTMLCanvasElement ? PAGE_SECONDS : PICTURE_SECONDS;
      this.#cancelTimer = after(seconds, onward);
      return;
    }
    element.loop = this.#sources.length === 1;
    element.onended = onward;
    element.ontimeupdate = () => {
      if (this.#current !== slide || element.error) return;
      this.#cancelTimer();
      this.#cancelTimer = after(STALL_SECONDS, onward);
    };
    element.onerror = () => {
      if (this.#current !== slide) return;
      this.#log(slide.file, "it is damaged part of the way through");
      this.#cancelTimer();
      this.#cancelTimer = after(1, onward);
    };
    this.#cancelTimer = after(STALL_SECONDS, onward);
  }

  #followVisibility(): void {
    const element = this.#current?.element;
    if (!(element instanceof HTMLVideoElement)) return;
    if (document.hidden) element.pause();
    else play(element).catch(() => {}); // one that does not play is passed over as stalled
  }
}

/** A browser that allows no sound until it is touched still allows the picture. */
async function play(video: HTMLVideoElement): Promise<void> {
  try {
    await video.play();
  } catch (error) {
    if (!(error instanceof DOMException) || error.name !== "NotAllowedError") throw error;
    video.muted = true;
    await video.play();
  }
}

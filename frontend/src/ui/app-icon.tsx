import { useEffect, useRef, useState } from "preact/hooks";
import { classes } from "./classes";
import { whenNear } from "./visible";

interface AppIconProps {
  /** The icon member changes when the image does, and is empty when there is none. */
  app: { id: string; name: string; icon?: string; maskable?: boolean };
  /** Fetches the image as a data: URL. It is called once the icon nears the screen. */
  load(): Promise<string | null>;
}

interface Picture {
  tag: string;
  /** Null when the image cannot be shown. */
  url: string | null;
  /** A logo that needs a background, rather than artwork that fills the tile. */
  inset?: boolean;
}

/** By app id, so that a new icon replaces the old. */
const pictures = new Map<string, Picture>();

/** An app's icon, or a tile made from its initials. The CSS variable --icon-size sizes it. */
export function AppIcon({ app, load }: AppIconProps) {
  const { id, icon: tag, maskable } = app;
  const ref = useRef<HTMLSpanElement>(null);
  const loader = useRef(load);
  loader.current = load;
  const [, setLoaded] = useState<Picture>();
  const picture = pictures.get(id);

  useEffect(() => {
    if (!ref.current || !tag || picture?.tag === tag) return;
    const show = async () => {
      try {
        const loaded = await inspect(tag, await loader.current(), maskable);
        pictures.set(id, loaded);
        setLoaded(loaded);
      } catch {
        // The service is unreachable. The placeholder stays until the icon is next shown.
      }
    };
    return whenNear(ref.current, show, true);
  }, [id, tag, maskable, picture]);

  if (!tag || picture?.url === null) {
    return (
      <span
        ref={ref}
        class="app-icon generated"
        aria-hidden="true"
        data-initials={initials(app.name)}
        style={{ "--hue": hue(id) }}
      />
    );
  }
  return (
    <span ref={ref} class={classes("app-icon", picture?.inset && "inset")}>
      {picture && <img src={picture.url} alt="" draggable={false} />}
    </span>
  );
}

async function inspect(tag: string, url: string | null, maskable?: boolean): Promise<Picture> {
  if (!url) return { tag, url };
  const image = new Image();
  image.src = url;
  try {
    await image.decode();
    return { tag, url, inset: !maskable && !fillsItsSquare(image) };
  } catch {
    return { tag, url: null };
  }
}

/** Whether the image is opaque just inside its corners, as a square or a rounded square is. */
function fillsItsSquare(image: HTMLImageElement): boolean {
  const side = 16;
  const canvas = Object.assign(document.createElement("canvas"), { width: side, height: side });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context || Math.abs(image.width - image.height) > image.width / 10) return false;
  context.drawImage(image, 0, 0, side, side);
  const { data } = context.getImageData(0, 0, side, side);
  const opaque = (x: number, y: number) => (data[(y * side + x) * 4 + 3] ?? 0) > 200;
  return [1, side - 2].every((x) => opaque(x, 1) && opaque(x, side - 2));
}

function initials(name: string): string {
  const words = name.match(/[\p{L}\p{N}]+/gu) ?? [name];
  return words
    .slice(0, 2)
    .map((word) => [...word][0] ?? "")
    .join("")
    .toUpperCase();
}

/** The same app gets the same colour on every screen. */
function hue(id: string): number {
  let hash = 7;
  for (const character of id) hash = (hash * 31 + character.charCodeAt(0)) % 100003;
  // The yellows are left out: dark enough for white letters, they look brown.
  return (135 + ((hash * 137) % 275)) % 360;
}

import type { RefObject } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { classes } from "./classes";
import { crispSide, inspect, type Picture } from "./picture";
import { whenNear } from "./visible";

interface AppIconProps {
  /** The icon member changes when the image does, and is empty when there is none. */
  app: { id: string; name: string; icon?: string; maskable?: boolean };
  /** Fetches the image as a data: URL. It is called once the icon nears the screen. */
  load(): Promise<string | null>;
}

interface Loaded {
  tag: string;
  picture: Picture | null;
}

/** By app id, so that a new icon replaces the old. */
const icons = new Map<string, Loaded>();

/** An app's icon, or a tile made from its initials. The CSS variable --icon-size sizes it. */
export function AppIcon({ app, load }: AppIconProps) {
  const { id, icon: tag, maskable } = app;
  const ref = useRef<HTMLSpanElement>(null);
  const loader = useRef(load);
  loader.current = load;
  const [, setLoaded] = useState<Loaded>();
  const loaded = icons.get(id);
  const picture = loaded?.picture;
  const crisp = useCrispSide(ref, picture);

  useEffect(() => {
    if (!ref.current || !tag || loaded?.tag === tag) return;
    const show = async () => {
      try {
        const url = await loader.current();
        const fresh = { tag, picture: url ? await inspect(url, maskable) : null };
        icons.set(id, fresh);
        setLoaded(fresh);
      } catch {
        // The service is unreachable. The placeholder stays until the icon is next shown.
      }
    };
    return whenNear(ref.current, show, true);
  }, [id, tag, maskable, loaded]);

  if (!tag || picture === null) {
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
  if (!picture) return <span ref={ref} class="app-icon" />;
  const inset = !picture.fills || crisp !== undefined;
  return (
    <span ref={ref} class={classes("app-icon", inset && "inset", picture.pale && "pale")}>
      <img
        src={picture.url}
        alt=""
        draggable={false}
        class={classes(crisp !== undefined && crisp >= picture.side && "crisp")}
        style={crisp ? { "--logo-size": `${crisp / devicePixelRatio}px` } : undefined}
      />
    </span>
  );
}

/** Follows the tile's size, which the page's layout decides. */
function useCrispSide(tile: RefObject<HTMLElement | null>, picture?: Picture | null) {
  const [side, setSide] = useState<number>();
  useLayoutEffect(() => {
    const element = tile.current;
    if (!element || !picture || !Number.isFinite(picture.side)) return setSide(undefined);
    const measure = () => setSide(crispSide(picture, element.clientWidth * devicePixelRatio));
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    return () => observer.disconnect();
  }, [picture]);
  return side;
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

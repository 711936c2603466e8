/** How an app's icon is best drawn, judged from its pixels. */

export interface Picture {
  url: string;
  /** Its longer side in pixels; infinite for a drawing. */
  side: number;
  /** Artwork that can fill the tile, rather than a logo that needs a background. */
  fills: boolean;
  /** A logo that would be lost on white. */
  pale: boolean;
}

/** The side of the thumbnail that is looked at. */
const SAMPLE = 16;
/** An image of this many pixels still looks sharp when it is stretched by STRETCH. */
const SHARP_SIDE = 128;
const STRETCH = 1.5;
/** The share of a tile that a logo takes. */
const LOGO_SHARE = 0.72;
/** Beyond double, a pixel grows to at most this share of the tile, or the blocks would show. */
const PIXEL_SHARE = 1 / 48;

/** Null when the image cannot be shown. */
export async function inspect(url: string, maskable?: boolean): Promise<Picture | null> {
  const image = new Image();
  image.src = url;
  try {
    await image.decode();
    const { width, height } = image;
    const pixels = sample(image);
    const square = Math.abs(width - height) <= width / 10;
    return {
      url,
      side: url.startsWith("data:image/svg") ? Number.POSITIVE_INFINITY : Math.max(width, height),
      fills: Boolean(maskable) || (square && hasOpaqueCorners(pixels)),
      pale: isPale(pixels),
    };
  } catch {
    return null;
  }
}

/**
 * The side at which to draw a picture that would blur on a tile, in the screen's own pixels.
 * Where it is enlarged, that is by a whole number, so that its edges stay hard.
 */
export function crispSide({ side, fills }: Picture, tile: number): number | undefined {
  const sharpUpTo = side >= SHARP_SIDE ? side * STRETCH : side;
  if (sharpUpTo >= (fills ? tile : tile * LOGO_SHARE)) return undefined;
  const room = tile * LOGO_SHARE;
  if (side > room) return room;
  return side * Math.floor(Math.min(room / side, Math.max(tile * PIXEL_SHARE, 2)));
}

function sample(image: HTMLImageElement): Uint8ClampedArray {
  const canvas = Object.assign(document.createElement("canvas"), { width: SAMPLE, height: SAMPLE });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context?.drawImage(image, 0, 0, SAMPLE, SAMPLE);
  return context?.getImageData(0, 0, SAMPLE, SAMPLE).data ?? new Uint8ClampedArray();
}

/** Just inside the corners, so that a rounded square counts too. */
function hasOpaqueCorners(pixels: Uint8ClampedArray): boolean {
  const opaque = (x: number, y: number) => (pixels[(y * SAMPLE + x) * 4 + 3] ?? 0) > 200;
  return [1, SAMPLE - 2].every((x) => opaque(x, 1) && opaque(x, SAMPLE - 2));
}

function isPale(pixels: Uint8ClampedArray): boolean {
  for (let at = 0; at < pixels.length; at += 4) {
    const [red = 0, green = 0, blue = 0, alpha = 0] = pixels.subarray(at, at + 4);
    if (alpha > 32 && Math.min(red, green, blue) < 215) return false;
  }
  return true;
}

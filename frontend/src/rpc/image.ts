import type { Image } from "./wire";

/** A picture as a data: URL. Shown in an img element, it can run no script. */
export function imageURL(image: Image | null): string | null {
  return image && `data:${image.type};base64,${image.data}`;
}

/** Sends files from this browser to the service. */
import { failure } from "../../rpc";
import { words } from "../strings";
import { call } from "./service";

/** Well under the service's limit on a message, and small enough to show progress on a slow connection. */
const CHUNK_BYTES = 512 << 10;
/** Calls in flight, so that a folder of small files does not pay a round trip for each. */
const WINDOW = 8;

export interface PickedFile {
  /** Relative, with slashes. */
  path: string;
  file: Blob;
}

/** The files of a file input, which may have been asked for a folder. */
export function pickedFiles(list: FileList | null): PickedFile[] {
  return [...(list ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file }));
}

interface UploadOptions {
  signal?: AbortSignal;
  onProgress?(sent: number, total: number): void;
}

/** Resolves to the upload's name, for a method that takes one. A failed upload leaves nothing. */
export async function upload(files: PickedFile[], options: UploadOptions = {}): Promise<string> {
  const total = files.reduce((sum, { file }) => sum + file.size, 0);
  const inFlight: Promise<unknown>[] = [];
  let name: string | undefined;
  let sent = 0;
  try {
    for (const { path, file } of files) {
      for (let start = 0; start === 0 || start < file.size; start += CHUNK_BYTES) {
        options.signal?.throwIfAborted();
        const chunk = file.slice(start, start + CHUNK_BYTES);
        const data = await base64(chunk, path);
        const written = call("upload.write", { upload: name, path, data }).then((answer) => {
          name = answer.upload;
          sent += chunk.size;
          options.onProgress?.(sent, total);
        });
        written.catch(() => {}); // it is awaited in its turn
        inFlight.push(written);
        if (!name || inFlight.length >= WINDOW) await inFlight.shift();
      }
    }
    await Promise.all(inFlight);
    options.signal?.throwIfAborted();
  } catch (error) {
    if (name) discard(name);
    throw error;
  }
  if (!name) throw failure("InvalidArgumentError", words.noFiles);
  return name;
}

export function discard(upload: string): void {
  call("upload.discard", { upload }).catch(() => {}); // else it goes with the connection
}

function base64(blob: Blob, path: string): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(",")[1] ?? "");
    reader.onerror = () => reject(failure("NotFoundError", words.unreadable(path)));
    reader.readAsDataURL(blob);
  });
}

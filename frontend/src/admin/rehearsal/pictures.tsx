import { ImageOff } from "lucide-preact";
import { type App, type Image, imageURL, type Rehearsal } from "../../rpc";
import { Loaded, useQuery } from "../kit";
import { words as all } from "./strings";

const words = all.pictures;

/** What each version showed at the end of a rehearsal. */
export function Pictures({ app, rehearsal }: { app: App; rehearsal: Rehearsal }) {
  const pictures = useQuery("app.rehearsalPictures", { app: app.id });
  const { against, version } = rehearsal;
  const older = against === app.version ? words.installed : words.previous;
  return (
    <Loaded query={pictures}>
      {({ installed, candidate }) => (
        <div class="stack tight">
          <div class="rehearsal-pictures">
            <Picture caption={`${older} ${against}`.trim()} image={installed} />
            <Picture caption={`${words.candidate} ${version}`.trim()} image={candidate} />
          </div>
          <p class="field-hint">{words.hint}</p>
        </div>
      )}
    </Loaded>
  );
}

function Picture({ caption, image }: { caption: string; image?: Image }) {
  const source = imageURL(image ?? null);
  return (
    <figure>
      <figcaption class="field-label">{caption}</figcaption>
      <div class="outlined screen">
        {source ? (
          <img src={source} alt={words.alt(caption)} />
        ) : (
          <p>
            <ImageOff />
            {words.missing}
            <span class="field-hint">{words.missingHint}</span>
          </p>
        )}
      </div>
    </figure>
  );
}

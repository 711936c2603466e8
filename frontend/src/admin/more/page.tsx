/** The way to the pages that the navigation leaves out while their features are not set up. */
import { Ellipsis } from "lucide-preact";
import { type AdminPage, Card, href, Line, Page } from "../kit";
import { words } from "./strings";
import { OPTIONAL } from "./unused";

export const morePage: AdminPage = { id: "more", label: words.label, icon: Ellipsis, View: More };

function More() {
  return (
    <Page title={words.title} lead={words.lead}>
      <Card>
        {OPTIONAL.map((id) => (
          <Line key={id} {...words.features[id]}>
            <a
              class="button"
              href={href(id)}
              aria-label={words.openNamed(words.features[id].title)}
            >
              {words.open}
            </a>
          </Line>
        ))}
      </Card>
    </Page>
  );
}

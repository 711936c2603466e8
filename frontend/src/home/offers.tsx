import { text } from "../strings";
import { AppIcon, Button } from "../ui";
import { accept, busy } from "./actions";

export function Offers({ offers }: { offers: readonly ApplicationOffer[] }) {
  if (offers.length === 0) return null;
  return (
    <section class="offers" aria-labelledby="offers">
      <h2 id="offers">{text.welcome.offers}</h2>
      <ul>
        {offers.map((offer) => (
          <Offer key={offer.manifestURL} offer={offer} />
        ))}
      </ul>
    </section>
  );
}

function Offer({ offer }: { offer: ApplicationOffer }) {
  const { manifestURL, name, description, icon } = offer;
  return (
    <li class="offer panel">
      <AppIcon app={{ id: manifestURL, name, icon }} load={async () => icon ?? null} />
      <div>
        <h3>{name}</h3>
        <p class="field-hint">{description}</p>
      </div>
      <Button
        label={text.welcome.installNamed(name)}
        busy={busy.value.has(manifestURL)}
        data-arrows="start"
        onClick={() => accept(offer)}
      >
        {text.welcome.install}
      </Button>
    </li>
  );
}

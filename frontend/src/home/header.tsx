import { ArrowDownToLine, LockOpen, Pencil, Plus, Settings } from "lucide-preact";
import { text } from "../strings";
import { Button, productIcon, toastError } from "../ui";
import { startAdding } from "./actions";
import { Clock } from "./clock";
import { lock, lockScreen } from "./lock";
import { Search } from "./search";
import { apps, pictures } from "./store";
import { outdated } from "./updates";
import { managing, openDialog } from "./view";

export function Header({ home }: { home: HomeScreen }) {
  return (
    <header class="home-header">
      <div class="brand">
        <img src={pictures.logo.value || productIcon} alt="" />
        <h1>{home.title || text.product}</h1>
      </div>
      <Tools />
      {home.clock && <Clock />}
      {Boolean(apps.value?.length) && <Search />}
    </header>
  );
}

/** Each has its words in view, since a finger brings up no tooltip. */
function Tools() {
  const { locked, canUnlock, hasPin, admin } = lock.value ?? {};
  const updates = outdated.value.length;
  return (
    <div class="tools">
      {updates > 0 && (
        <Button icon={ArrowDownToLine} onClick={() => openDialog("updates")}>
          {text.update.several(updates)}
        </Button>
      )}
      {(!locked || canUnlock) && (
        <Button variant="quiet" icon={Plus} onClick={startAdding}>
          {text.home.add}
        </Button>
      )}
      {Boolean(apps.value?.length) && (
        <Button
          variant="quiet"
          icon={Pencil}
          aria-pressed={managing.value}
          onClick={() => {
            managing.value = !managing.peek();
          }}
        >
          {text.home.edit}
        </Button>
      )}
      {admin && hasPin && canUnlock && (
        <Button
          variant="quiet"
          icon={LockOpen}
          label={text.home.lockScreen}
          onClick={() => lockScreen().catch(toastError)}
        >
          {text.home.lock}
        </Button>
      )}
      <a class="button quiet" href="#/admin">
        <Settings />
        {text.home.admin}
      </a>
    </div>
  );
}

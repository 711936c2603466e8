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

function Tools() {
  const { locked, canUnlock, hasPin, admin } = lock.value ?? {};
  const updates = outdated.value.length;
  return (
    <div class="tools">
      {updates > 0 && (
        <Button
          icon={ArrowDownToLine}
          label={text.update.several(updates)}
          onClick={() => openDialog("updates")}
        >
          {updates.toLocaleString()}
        </Button>
      )}
      {(!locked || canUnlock) && (
        <Button variant="quiet" icon={Plus} label={text.home.add} onClick={startAdding} />
      )}
      {Boolean(apps.value?.length) && (
        <Button
          variant="quiet"
          icon={Pencil}
          label={text.home.edit}
          aria-pressed={managing.value}
          onClick={() => {
            managing.value = !managing.peek();
          }}
        />
      )}
      {admin && hasPin && canUnlock && (
        <Button
          variant="quiet"
          icon={LockOpen}
          label={text.home.lock}
          onClick={() => lockScreen().catch(toastError)}
        />
      )}
      <a
        class="button quiet icon-only"
        href="#/admin"
        aria-label={text.home.admin}
        title={text.home.admin}
      >
        <Settings />
      </a>
    </div>
  );
}

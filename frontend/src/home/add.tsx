import { text } from "../strings";
import { toast } from "../ui";
import { AddressDialog } from "./address";
import { management } from "./management";
import { closeDialog } from "./view";

async function add(address: string, certificate?: string) {
  const app = await management().add(address, certificate);
  toast(text.add.installed(app.name));
  return app;
}

export function AddDialog() {
  return (
    <AddressDialog title={text.add.title} words={text.add} onSubmit={add} onClose={closeDialog} />
  );
}

import { AppIcon } from "../ui";
import { live } from "./store";

export function Icon({ app }: { app: Application }) {
  const { id, name, iconTag, maskable } = live(app);
  return <AppIcon app={{ id, name, icon: iconTag, maskable }} load={async () => app.getIcon()} />;
}

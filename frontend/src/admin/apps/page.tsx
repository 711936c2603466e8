import { LayoutGrid } from "lucide-preact";
import type { App } from "../../rpc";
import { type AdminPage, allApps, Card, type Column, Page, Table } from "../kit";

const COLUMNS: Column<App>[] = [
  { title: "App", cell: (app) => app.name },
  { title: "Version", cell: (app) => app.version },
];

export const appsPage: AdminPage = {
  id: "apps",
  label: "Apps",
  icon: LayoutGrid,
  View: () => (
    <Page title="Apps">
      <Card flush>
        <Table label="Apps" columns={COLUMNS} rows={allApps.value} rowKey={(app) => app.id} />
      </Card>
    </Page>
  ),
};

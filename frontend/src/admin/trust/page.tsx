import { Plus, ShieldCheck } from "lucide-preact";
import { useState } from "preact/hooks";
import type { Grant } from "../../rpc";
import { Button } from "../../ui";
import {
  type AdminPage,
  Card,
  type Column,
  ConfirmButton,
  CopyButton,
  call,
  EmptyCard,
  Loaded,
  optionsOf,
  Page,
  Prompt,
  Select,
  Table,
  useQuery,
} from "../kit";
import { words } from "./strings";

type Level = keyof typeof words.levels;

export const trustPage: AdminPage = {
  id: "trust",
  label: words.label,
  icon: ShieldCheck,
  View: Trust,
};

const COLUMNS: Column<Grant>[] = [
  { title: words.origin, cell: (grant) => grant.origin },
  {
    title: words.level,
    cell: ({ origin, level }) => (
      <Select
        unlabelled
        label={words.levelOf(origin)}
        value={level as Level}
        options={optionsOf(words.levels)}
        onChange={(level) => call("trust.grant", { origin, level })}
      />
    ),
  },
  {
    title: words.actions,
    untitled: true,
    align: "end",
    cell: (grant) => <Actions grant={grant} />,
  },
];

function Trust() {
  const grants = useQuery("trust.list", undefined, { topics: ["trust"] });
  const [adding, setAdding] = useState(false);
  const add = (
    <Button variant="primary" icon={Plus} onClick={() => setAdding(true)}>
      {words.add}
    </Button>
  );
  return (
    <Page title={words.title} lead={words.lead} actions={add}>
      <Loaded query={grants}>
        {(rows) =>
          rows.length > 0 ? (
            <>
              <Card flush>
                <Table
                  label={words.title}
                  columns={COLUMNS}
                  rows={rows}
                  rowKey={(row) => row.origin}
                />
              </Card>
              <p class="field-hint">{words.scriptHint}</p>
            </>
          ) : (
            <EmptyCard flush icon={ShieldCheck} title={words.none}>
              {words.noneHint}
            </EmptyCard>
          )
        }
      </Loaded>
      {adding && <AddDialog onClose={() => setAdding(false)} />}
    </Page>
  );
}

function Actions({ grant: { origin, script } }: { grant: Grant }) {
  return (
    <div class="cluster">
      <CopyButton label={words.copy(origin)} value={`<script src="${script}"></script>`} />
      <ConfirmButton
        verb={words.revoke}
        label={words.revokeNamed(origin)}
        question={words.revokeAsk(origin)}
        warning={words.revokeWarning}
        work={() => call("trust.revoke", { origin })}
      />
    </div>
  );
}

function AddDialog({ onClose }: { onClose(): void }) {
  const [level, setLevel] = useState<Level>("install");
  const trust = async (origin: string) =>
    words.trusted((await call("trust.grant", { origin, level })).origin);
  return (
    <Prompt
      title={words.add}
      label={words.origin}
      hint={words.originHint}
      placeholder={words.example}
      action={words.submit}
      onSubmit={trust}
      onClose={onClose}
    >
      <Select
        label={words.level}
        hint={words.levelHints[level]}
        value={level}
        options={optionsOf(words.levels)}
        onChange={setLevel}
      />
    </Prompt>
  );
}

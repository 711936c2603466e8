import type { App } from "../../rpc";
import { ActionButton, call, Line, Time, useQuery } from "../kit";
import { words as all } from "./strings";

const words = all.signIn;

/** The sign-in that every visit to a kiosk starts with. */
export function SavedSignIn({ app }: { app: App }) {
  const params = { app: app.id };
  const { data, reload } = useQuery("app.savedSignIn", params);
  const save = () => call("app.saveSignIn", params).then(reload);
  const forget = () => call("app.forgetSignIn", params).then(reload);
  const hint = data?.time ? (
    <>
      {words.saved} <Time value={data.time} />
    </>
  ) : (
    words.hint
  );
  return (
    <Line title={words.title} hint={hint}>
      {data?.saved && (
        <ActionButton small label={words.forgetLabel} work={forget}>
          {words.forget}
        </ActionButton>
      )}
      <ActionButton small label={words.saveLabel} work={save}>
        {words.save}
      </ActionButton>
    </Line>
  );
}

import { useApolloClient } from "@apollo/client/react";
import { useState } from "react";
import { Failure } from "./Field.jsx";
import { setRoster } from "./roster.js";

export function RosterForm({ teamId, draft, setDraft, onWritten, onSaved }) {
  const client = useApolloClient();
  const [outcome, setOutcome] = useState({});
  const [isBusy, setBusy] = useState(false);
  // A preview holds only for the draft that it was made from.
  const { changes, error } = outcome.draft === draft ? outcome : {};

  async function send(dryRun) {
    if (isBusy) return;
    setBusy(true);
    try {
      setOutcome({ draft, changes: await setRoster(client, teamId, draft, { dryRun }) });
      if (!dryRun) onSaved();
    } catch (failure) {
      setOutcome({ draft, error: failure });
    }
    setBusy(false);
    // A save that fails may still have made some of its changes.
    if (!dryRun) onWritten();
  }

  function onSubmit(event) {
    event.preventDefault();
    send(true);
  }

  return (
    <form className="roster stack" onSubmit={onSubmit}>
      <label>
        Add people by email
        <input value={draft.emails} onChange={(event) => setDraft({ ...draft, emails: event.target.value })} />
      </label>
      <div role="status">{changes && <Changes {...changes} />}</div>
      {error && <Failure error={error} />}
      <div className="row">
        <button aria-disabled={isBusy}>Preview</button>
        <button type="button" className="primary" disabled={!changes} aria-disabled={isBusy} onClick={() => send(false)}>Save</button>
      </div>
    </form>
  );
}

function Changes({ added, changed, removed }) {
  const lines = (verb, users) => users.map((user) => <li key={user.id}>{verb} <b>{user.name || user.email}</b></li>);
  // Removals come first, as a long list scrolls.
  const all = [...lines("Remove", removed), ...lines("Add", added), ...lines("Change the role of", changed)];
  return all.length > 0 ? <ul aria-label="Changes">{all}</ul> : <p className="note">Nothing would change.</p>;
}

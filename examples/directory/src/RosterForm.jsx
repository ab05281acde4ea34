import { useApolloClient } from "@apollo/client/react";
import { useState } from "react";
import { Failure } from "./Field.jsx";
import { setRoster } from "./roster.js";

export function RosterForm({ teamId, draft, setDraft, onWritten, onSaved }) {
  const client = useApolloClient();
  const [outcome, setOutcome] = useState({});
  const [isBusy, setBusy] = useState(false);
  // A preview holds only for the draft that it was made from.
  const { changes, error, dryRun: wasPreview } = outcome.draft === draft ? outcome : {};

  async function send(dryRun) {
    if (isBusy) return;
    setBusy(true);
    try {
      setOutcome({ draft, changes: await setRoster(client, teamId, draft, { dryRun }) });
      if (!dryRun) onSaved();
    } catch (failure) {
      setOutcome({ draft, error: failure, dryRun });
    }
    setBusy(false);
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
      <div role="status">{changes && <Changes {...changes} roles={draft.roles} />}</div>
      {error && <Failure error={error} />}
      {error && !wasPreview && <p className="note">Some changes may have been saved. Preview shows those that are left.</p>}
      <div className="row">
        <button aria-disabled={isBusy}>Preview</button>
        <button type="button" className="primary" disabled={!changes} aria-disabled={isBusy} onClick={() => send(false)}>Save</button>
      </div>
    </form>
  );
}

// With a preview the form stops sticking, as it may be taller than the screen, and moves below the members.
const reveal = (changes) => changes?.closest("form").scrollIntoView({ block: "nearest" });

function Changes({ added, changed, removed, roles }) {
  const line = (verb, user, role) => <li key={user.id}>{verb} <b>{user.name}</b> ({user.email}){role && ` ${role}`}</li>;
  const lines = [
    ...removed.map((user) => line("Remove", user)),
    ...added.map((user) => line("Add", user, "as a member")),
    ...changed.map((user) => line("Make", user, roles[user.id] === "ADMIN" ? "an admin" : "a member")),
  ];
  if (lines.length === 0) return <p className="note">Nothing would change.</p>;
  return (
    <>
      <h3>{lines.length} {lines.length === 1 ? "change" : "changes"}</h3>
      <ul aria-label="Changes" ref={reveal}>{lines}</ul>
    </>
  );
}

import { useRef, useState } from "react";
import { Field, Panel } from "./Field.jsx";
import { Person } from "./links.jsx";
import { RosterForm } from "./RosterForm.jsx";
import { ShowMore } from "./ShowMore.jsx";

export const PAGE_SIZE = 25;
const MAX_FIRST = 1000; // the gateway's limit

export function Members({ team, result, canWrite }) {
  // While editing: `roles` maps a user's id to ADMIN, MEMBER or REMOVE, and `emails` names the newcomers.
  const [draft, setDraft] = useState(null);
  const [isSaved, setSaved] = useState(false);
  const editButton = useRef();

  function toggle() {
    setDraft(draft ? null : { roles: {}, emails: "" });
    setSaved(false);
  }

  function onSaved() {
    setDraft(null);
    setSaved(true);
    editButton.current?.focus();
  }

  const action = canWrite && !team.isManaged && <button ref={editButton} onClick={toggle}>{draft ? "Cancel" : "Edit"}</button>;
  return (
    <Panel title="Members" action={action}>
      {team.isManaged && <p className="note">An identity provider manages these members.</p>}
      <p className="saved" role="status">{isSaved && "The changes are saved."}</p>
      {/* The form sticks within this box, and so never covers Cancel. */}
      <div>
        <Field result={result} path="team.members" empty="The team has no members.">
          {(members) => (
            <>
              <ul className="lines">
                {members.edges.map((edge) => <Member key={edge.node.id} edge={edge} draft={draft} setDraft={setDraft} />)}
              </ul>
              <MoreMembers members={members} refetch={result.refetch} />
            </>
          )}
        </Field>
        {draft && <RosterForm teamId={team.id} draft={draft} setDraft={setDraft} onWritten={() => result.refetch()} onSaved={onSaved} />}
      </div>
    </Panel>
  );
}

// The team's query asks for more from then on, so each poll renews all who are shown.
function MoreMembers({ members, refetch }) {
  const memberCount = members.edges.length + PAGE_SIZE;
  if (memberCount > MAX_FIRST) return <p className="note">The team has {members.totalCount} members.</p>;
  return <ShowMore load={() => refetch({ memberCount })} connection={members} />;
}

function Member({ edge, draft, setDraft }) {
  const user = edge.node;
  const role = draft?.roles[user.id] ?? edge.role;
  const onChange = (event) => setDraft({ ...draft, roles: { ...draft.roles, [user.id]: event.target.value } });
  return (
    <li data-role={role}>
      <Person user={user} />
      <span className="marks">
        {user.disabled && <span className="badge disabled">Disabled</span>}
        {!draft && role === "ADMIN" && <span className="badge">Admin</span>}
        {draft && (
          <select aria-label={`Role of ${user.name || user.email}`} value={role} onChange={onChange}>
            <option value="MEMBER">Member</option>
            <option value="ADMIN">Admin</option>
            <option value="REMOVE">Remove</option>
          </select>
        )}
      </span>
    </li>
  );
}

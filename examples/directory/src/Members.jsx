import { gql } from "@apollo/client";
import { useQuery } from "@apollo/client/react";
import { useRef, useState } from "react";
import { Field, Panel } from "./Field.jsx";
import { RosterForm } from "./RosterForm.jsx";
import { ShowMore } from "./ShowMore.jsx";

const MEMBERS = gql`
  query Members($id: ID!, $after: String) {
    team(id: $id) {
      id
      members(first: 25, after: $after) {
        totalCount
        pageInfo { hasNextPage endCursor }
        edges { cursor membership { id role } node { id name email } }
      }
    }
  }
`;

export function Members({ team, canWrite }) {
  const result = useQuery(MEMBERS, { variables: { id: team.id } });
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
              <ShowMore result={result} connection={members} />
            </>
          )}
        </Field>
        {draft && <RosterForm teamId={team.id} draft={draft} setDraft={setDraft} onWritten={() => result.refetch()} onSaved={onSaved} />}
      </div>
    </Panel>
  );
}

function Member({ edge: { node: user, membership }, draft, setDraft }) {
  const role = draft?.roles[user.id] ?? membership?.role;
  const onChange = (event) => setDraft({ ...draft, roles: { ...draft.roles, [user.id]: event.target.value } });
  return (
    <li data-role={role}>
      <span className="person">{user.name}<small>{user.email}</small></span>
      {!draft && role === "ADMIN" && <span className="badge">Admin</span>}
      {draft && (
        <select aria-label={`Role of ${user.name || user.email}`} value={role} onChange={onChange}>
          <option value="MEMBER">Member</option>
          <option value="ADMIN">Admin</option>
          <option value="REMOVE">Remove</option>
        </select>
      )}
    </li>
  );
}

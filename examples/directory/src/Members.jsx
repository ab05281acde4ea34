import { gql } from "@apollo/client";
import { useApolloClient } from "@apollo/client/react";
import { useRef, useState } from "react";
import { Field, Panel } from "./Field.jsx";
import { Person } from "./links.jsx";
import { RosterForm } from "./RosterForm.jsx";
import { ShowMore } from "./ShowMore.jsx";

export const MEMBER_PAGE = gql`
  fragment MemberPage on TeamMemberConnection {
    totalCount
    pageInfo { hasNextPage endCursor }
    edges { role node { id name email disabled } }
  }
`;

const MEMBERS = gql`
  query Members($id: ID!, $after: String) { team(id: $id) { members(first: 25, after: $after) { ...MemberPage } } }
  ${MEMBER_PAGE}
`;

export function Members({ team, result, canWrite }) {
  const client = useApolloClient();
  // The team's query brings the first page. After Show more or a save the panel has its own list, which no poll cuts short.
  const [ownList, setOwnList] = useState(null);
  // While editing: `roles` maps a user's id to ADMIN, MEMBER or REMOVE, and `emails` names the newcomers.
  const [draft, setDraft] = useState(null);
  const [isSaved, setSaved] = useState(false);
  const editButton = useRef();

  async function load(after) {
    const { data } = await client.query({ query: MEMBERS, variables: { id: team.id, after }, fetchPolicy: "no-cache" });
    const page = data.team.members;
    const earlier = after ? (ownList ?? team.members).edges : [];
    setOwnList({ ...page, edges: [...earlier, ...page.edges] });
  }

  // If this fails, the next poll shows the change.
  const reload = () => load().catch(() => setOwnList(null));

  function toggle() {
    setDraft(draft ? null : { roles: {}, emails: "" });
    setSaved(false);
  }

  function onSaved() {
    setDraft(null);
    setSaved(true);
    editButton.current?.focus();
  }

  const shown = ownList ? { data: { team: { members: ownList } } } : result;
  const action = canWrite && !team.isManaged && <button ref={editButton} onClick={toggle}>{draft ? "Cancel" : "Edit"}</button>;
  return (
    <Panel title="Members" action={action}>
      {team.isManaged && <p className="note">An identity provider manages these members.</p>}
      <p className="saved" role="status">{isSaved && "The changes are saved."}</p>
      {/* The form sticks within this box, and so never covers Cancel. */}
      <div>
        <Field result={shown} path="team.members" empty="The team has no members.">
          {(members) => (
            <>
              <ul className="lines">
                {members.edges.map((edge) => <Member key={edge.node.id} edge={edge} draft={draft} setDraft={setDraft} />)}
              </ul>
              <ShowMore load={load} connection={members} />
            </>
          )}
        </Field>
        {draft && <RosterForm teamId={team.id} draft={draft} setDraft={setDraft} onWritten={reload} onSaved={onSaved} />}
      </div>
    </Panel>
  );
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

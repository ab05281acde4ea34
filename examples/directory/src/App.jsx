import { gql } from "@apollo/client";
import { Field, OldDataNotice, OptionalPanel, readField } from "./Field.jsx";
import { TEAM_NAME, TeamLink } from "./links.jsx";
import { useLiveQuery } from "./live.js";
import { MyShift, SHIFTS } from "./OnCall.jsx";
import { useHandle } from "./route.js";
import { Search } from "./Search.jsx";
import { TeamPage } from "./TeamPage.jsx";
import { Tree } from "./Tree.jsx";

// `caller` is the person at the page, where `viewer` would be the owner of the gateway's key.
const CALLER = gql`
  query Caller {
    caller {
      canWrite
      user {
        id
        name
        teams(first: 1000) { nodes { ...TeamName } }
        ... @defer { onCallSchedules { ...Shifts } }
      }
    }
  }
  ${TEAM_NAME}
  ${SHIFTS}
`;

export function App() {
  const handle = useHandle();
  const result = useLiveQuery(CALLER);
  const { canWrite, user } = readField(result, "caller").value ?? {};
  return (
    <>
      <header className="top">
        <a href="#">Team directory</a>
        <Search />
        <span className="me">{user?.name}</span>
      </header>
      <div className={handle ? "columns has-team" : "columns"}>
        <nav aria-label="Teams">
          <OptionalPanel title="My teams" result={result} path="caller.user" empty="The directory does not know who you are.">
            {(me) => <MyTeams me={me} result={result} />}
          </OptionalPanel>
          <Tree />
        </nav>
        <main>{handle ? <TeamPage key={handle} handle={handle} canWrite={canWrite} /> : <Welcome />}</main>
      </div>
    </>
  );
}

function MyTeams({ me, result }) {
  return (
    <>
      <OldDataNotice result={result} />
      <Field result={result} path="caller.user.teams" empty="You are in no team.">
        {({ nodes }) => <ul>{nodes.map((team) => <li key={team.id}><TeamLink team={team} /></li>)}</ul>}
      </Field>
      <MyShift me={me} result={result} />
    </>
  );
}

function Welcome() {
  return (
    <div className="welcome">
      <h1>Find a team</h1>
      <p className="note">Search by name, or open one of your own, to see who is in it and how it is doing.</p>
    </div>
  );
}

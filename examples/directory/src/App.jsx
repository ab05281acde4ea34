import { gql } from "@apollo/client";
import { useQuery } from "@apollo/client/react";
import { Field, Panel } from "./Field.jsx";
import { TEAM_NAME, TeamLink } from "./links.jsx";
import { useHandle } from "./route.js";
import { Search } from "./Search.jsx";
import { TeamPage } from "./TeamPage.jsx";
import { Tree } from "./Tree.jsx";

// `caller` is the person at the page, where `viewer` would be the owner of the gateway's key.
const CALLER = gql`
  query Caller {
    caller {
      canWrite
      user { id name teams(first: 1000) { nodes { ...TeamName } } }
    }
  }
  ${TEAM_NAME}
`;

export function App() {
  const handle = useHandle();
  const result = useQuery(CALLER);
  const { canWrite, user } = result.data?.caller ?? {};
  return (
    <>
      <header className="top">
        <a href="#">Team directory</a>
        <Search />
        <span className="me">{user?.name}</span>
      </header>
      <div className={handle ? "columns has-team" : "columns"}>
        <nav aria-label="Teams">
          <Panel title="My teams">
            <Field result={result} path="caller.user.teams" empty={user ? "You are in no team." : "The gateway does not know who you are."}>
              {({ nodes }) => <ul>{nodes.map((team) => <li key={team.id}><TeamLink team={team} /></li>)}</ul>}
            </Field>
          </Panel>
          <Tree />
        </nav>
        <main>{handle ? <TeamPage key={handle} handle={handle} canWrite={canWrite} /> : <Welcome />}</main>
      </div>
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

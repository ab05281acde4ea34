import { gql } from "@apollo/client";
import { useQuery } from "@apollo/client/react";
import { useState } from "react";
import { Field, Panel } from "./Field.jsx";
import { TEAM_NAME, TeamLink } from "./links.jsx";
import { ShowMore } from "./ShowMore.jsx";

const ROOTS = gql`
  query Roots($after: String) {
    topLevelTeams(first: 50, after: $after) {
      totalCount
      pageInfo { hasNextPage endCursor }
      edges { cursor node { ...TeamName children { id } } }
    }
  }
  ${TEAM_NAME}
`;

const CHILDREN = gql`
  query Children($id: ID!) { team(id: $id) { id children { ...TeamName children { id } } } }
  ${TEAM_NAME}
`;

export function Tree() {
  const result = useQuery(ROOTS);
  // The cache joins the pages, as client.js tells it to.
  const loadMore = (after) => result.fetchMore({ variables: { after }, errorPolicy: "none" });
  return (
    <Panel title="Organisation">
      <Field result={result} path="topLevelTeams" empty="There are no teams.">
        {(roots) => (
          <div className="tree">
            <ul>{roots.edges.map(({ node }) => <Branch key={node.id} team={node} />)}</ul>
            <ShowMore load={loadMore} connection={roots} />
          </div>
        )}
      </Field>
    </Panel>
  );
}

function Branch({ team }) {
  const [isOpen, setOpen] = useState(false);
  return (
    <li>
      {team.children?.length > 0 && (
        <button className="twist" aria-label={`Teams below ${team.name}`} aria-expanded={isOpen} onClick={() => setOpen(!isOpen)} />
      )}
      <TeamLink team={team} />
      {isOpen && <Children id={team.id} />}
    </li>
  );
}

function Children({ id }) {
  const result = useQuery(CHILDREN, { variables: { id } });
  return (
    <Field result={result} path="team.children" empty="No team is below this one.">
      {(teams) => <ul>{teams.map((team) => <Branch key={team.id} team={team} />)}</ul>}
    </Field>
  );
}

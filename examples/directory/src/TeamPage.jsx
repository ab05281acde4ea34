import { gql } from "@apollo/client";
import { useQuery } from "@apollo/client/react";
import { Field } from "./Field.jsx";
import { Avatar, OutsideLink, TEAM_NAME } from "./links.jsx";
import { Members } from "./Members.jsx";
import { Status } from "./Status.jsx";

const TEAM = gql`
  query Team($handle: String!) {
    team(handle: $handle) { ...TeamName summary isManaged links { id label url } }
  }
  ${TEAM_NAME}
`;

// The keyboard and a screen reader go on from the new heading, as they would after a page load.
const takeFocus = (heading) => heading?.focus();

export function TeamPage({ handle, canWrite }) {
  const result = useQuery(TEAM, { variables: { handle } });
  return (
    <Field result={result} path="team" empty={`No team has the handle “${handle}”.`}>
      {(team) => (
        <>
          <title>{`${team.name} · Team directory`}</title>
          <header className="team">
            <Avatar team={team} />
            <div>
              <h1 tabIndex={-1} ref={takeFocus}>{team.name}</h1>
              <p className="note">@{team.handle}{team.summary && ` · ${team.summary}`}</p>
              <Field result={result} path="team.links" empty="The team has no links.">
                {(links) => (
                  <ul className="row">
                    {links.map(({ id, label, url }) => <li key={id}><OutsideLink url={url}>{label}</OutsideLink></li>)}
                  </ul>
                )}
              </Field>
            </div>
          </header>
          <div className="panels">
            <Status id={team.id} />
            <Members team={team} canWrite={canWrite} />
          </div>
        </>
      )}
    </Field>
  );
}

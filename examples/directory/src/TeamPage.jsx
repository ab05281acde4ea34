import { gql } from "@apollo/client";
import { Field, OldDataNotice } from "./Field.jsx";
import { Avatar, OutsideLink, TEAM_NAME } from "./links.jsx";
import { useLiveQuery } from "./live.js";
import { Members, PAGE_SIZE } from "./Members.jsx";
import { OnCall, SHIFTS } from "./OnCall.jsx";
import { Services, Status } from "./Owned.jsx";
import { teamHref } from "./route.js";

// Each of these fields may wait for a Datadog call of its own, so each has its own @defer.
const TEAM = gql`
  query Team($handle: String!, $memberCount: Int!) {
    team(handle: $handle) {
      ...TeamName
      summary
      isManaged
      ... @defer { links { id label url } }
      ... @defer { parents { ...TeamName } }
      ... @defer { members(first: $memberCount) { totalCount pageInfo { hasNextPage } edges { role node { id name email disabled } } } }
      ... @defer { onCall { responders { id name email } } }
      ... @defer { onCallSchedules { ...Shifts } }
      ... @defer { catalogServices(first: 20) { totalCount nodes { id name displayName url } } }
      ... @defer { monitors(first: 20, state: [ALERT, WARN], orderBy: SEVERITY) { totalCount nodes { id name state url } } }
      ... @defer { slos(first: 20) { totalCount nodes { id name state url target timeframe errorBudgetRemaining } } }
    }
  }
  ${TEAM_NAME}
  ${SHIFTS}
`;

// The keyboard and a screen reader go on from the new heading, as they would after a page load.
const takeFocus = (heading) => heading?.focus();

export function TeamPage({ handle, canWrite }) {
  const result = useLiveQuery(TEAM, { handle, memberCount: PAGE_SIZE });
  return (
    <>
      <OldDataNotice result={result} />
      <Field result={result} path="team" empty={`No team has the handle “${handle}”.`}>
        {(team) => (
          <>
            <title>{`${team.name} · Team directory`}</title>
            <Header team={team} result={result} />
            <div className="panels">
              <div className="stack">
                <OnCall result={result} />
                <Status result={result} />
              </div>
              <div className="stack">
                <Members team={team} result={result} canWrite={canWrite} />
                <Services result={result} />
              </div>
            </div>
          </>
        )}
      </Field>
    </>
  );
}

function Header({ team, result }) {
  return (
    <header className="team">
      <Avatar team={team} />
      <div>
        <h1 tabIndex={-1} ref={takeFocus}>{team.name}</h1>
        <p className="note">@{team.handle}{team.summary && ` · ${team.summary}`}</p>
        <Field result={result} path="team.parents">
          {(parents) => (
            <p className="note">
              Part of {parents.map((parent, i) => <span key={parent.id}>{i > 0 && ", "}<a href={teamHref(parent)}>{parent.name}</a></span>)}
            </p>
          )}
        </Field>
        <Field result={result} path="team.links">
          {(links) => (
            <ul className="row">{links.map(({ id, label, url }) => <li key={id}><OutsideLink url={url}>{label}</OutsideLink></li>)}</ul>
          )}
        </Field>
      </div>
    </header>
  );
}

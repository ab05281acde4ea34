import { gql } from "@apollo/client";
import { useQuery } from "@apollo/client/react";
import { Field, Panel } from "./Field.jsx";
import { OutsideLink } from "./links.jsx";

// These fields are slow and change by the minute, so they have a query of their own.
const STATUS = gql`
  query Status($id: ID!) {
    team(id: $id) {
      id
      onCall { responders { id name email } }
      monitors(first: 20, state: [ALERT, WARN], orderBy: SEVERITY) { totalCount nodes { id name state url } }
      slos(first: 20) { totalCount nodes { id name state url target timeframe errorBudgetRemaining } }
    }
  }
`;

export function Status({ id }) {
  const result = useQuery(STATUS, {
    variables: { id },
    pollInterval: 30_000, // the gateway's default --status-ttl
    skipPollAttempt: () => document.hidden,
    notifyOnNetworkStatusChange: false,
    fetchPolicy: "no-cache", // an old status would mislead
    nextFetchPolicy: "no-cache",
  });
  return (
    <div className="stack">
      <Panel title="On call">
        <Field result={result} path="team.onCall.responders" empty="Nobody is on call in Datadog.">
          {(users) => <ul className="lines">{users.map((user) => <li key={user.id}>{user.name}<small>{user.email}</small></li>)}</ul>}
        </Field>
      </Panel>
      <Panel title="Alerting monitors">
        <Field result={result} path="team.monitors" empty="No monitor is alerting.">
          {(monitors) => <FirstPage connection={monitors} Item={Monitor} />}
        </Field>
      </Panel>
      <Panel title="Error budgets">
        <Field result={result} path="team.slos" empty="The team has no SLOs.">
          {(slos) => <FirstPage connection={slos} Item={Budget} />}
        </Field>
      </Panel>
    </div>
  );
}

function FirstPage({ connection: { nodes, totalCount }, Item }) {
  return (
    <ul className="lines">
      {nodes.map((node) => <Item key={node.id} {...node} />)}
      {totalCount > nodes.length && <li className="note">Datadog has {totalCount - nodes.length} more.</li>}
    </ul>
  );
}

function Monitor({ name, state, url }) {
  return (
    <li data-state={state}>
      <OutsideLink url={url}>{name}</OutsideLink>
      <span className="badge">{state === "ALERT" ? "Alert" : "Warning"}</span>
    </li>
  );
}

function describeBudget(left) {
  if (left === null) return "No data";
  return left < 0 ? `${Math.ceil(-left)}% overspent` : `${Math.floor(left)}% left`;
}

function Budget({ name, state, url, target, timeframe, errorBudgetRemaining: left }) {
  const share = Math.max(left, 0);
  return (
    <li data-state={state}>
      <span>
        <OutsideLink url={url}>{name}</OutsideLink> {target && <small>{target}% in {timeframe}</small>}
      </span>
      <span className="badge">{describeBudget(left)}</span>
      {left !== null && (
        <div className="bar" role="meter" aria-label={name} aria-valuenow={share} aria-valuetext={describeBudget(left)}>
          <div style={{ width: `${share}%` }} />
        </div>
      )}
    </li>
  );
}

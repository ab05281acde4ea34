import { OptionalPanel } from "./Field.jsx";
import { OutsideLink } from "./links.jsx";

export function Status({ result }) {
  return (
    <>
      <OptionalPanel title="Alerting monitors" result={result} path="team.monitors" empty="No monitor is alerting.">
        {(monitors) => <FirstPage connection={monitors} Item={Monitor} />}
      </OptionalPanel>
      <OptionalPanel title="Error budgets" result={result} path="team.slos" empty="The team has no SLOs.">
        {(slos) => <FirstPage connection={slos} Item={Budget} />}
      </OptionalPanel>
    </>
  );
}

export function Services({ result }) {
  return (
    <OptionalPanel title="Services" result={result} path="team.catalogServices" empty="The team owns no services.">
      {(services) => <FirstPage connection={services} Item={Service} />}
    </OptionalPanel>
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

function Service({ name, displayName, url }) {
  return <li><OutsideLink url={url}>{displayName || name}</OutsideLink></li>;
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

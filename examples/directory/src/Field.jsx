import { NetworkStatus } from "@apollo/client";
import { useTransition } from "react";
import { errorAt, explain, isForbidden } from "./errors.js";

const isEmpty = (value) => !value || (value.edges ?? value.nodes ?? value).length === 0;

// Returns one field of a query's result. Until its part has come, that is the earlier answer's, so a poll empties no panel.
export function readField(result, path) {
  const steps = path.split(".");
  const value = steps.reduce((parent, step) => parent && parent[step], result.data);
  const hasCome = !result.loading || (result.networkStatus === NetworkStatus.streaming && value !== undefined);
  if (!hasCome && result.earlier) return readField(result.earlier, path);
  return { value, hasCome, error: errorAt(result.error, steps) };
}

// Shows one field: loading, failed, empty, or as children(value) draws it.
export function Field({ result, path, empty, children }) {
  const { value, hasCome, error } = readField(result, path);
  if (!isEmpty(value)) return children(value);
  if (!hasCome) return <p className="note" role="status">Loading…</p>;
  if (error) return <Failure error={error} retry={result.refetch} />;
  return empty && <p className="note">{empty}</p>;
}

export function Failure({ error, retry }) {
  const [isBusy, start] = useTransition();
  return (
    <p className="failure" role="alert">
      {explain(error)}
      {retry && <button type="button" aria-disabled={isBusy} onClick={() => start(() => retry())}>Try again</button>}
    </p>
  );
}

export function OldDataNotice({ result: { warning } }) {
  return <div role="status">{warning && <p className="notice">{warning} What you see here may be out of date.</p>}</div>;
}

export function Panel({ title, action, children }) {
  return (
    <section className="panel" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {action}
      </header>
      {children}
    </section>
  );
}

// A panel of one field, which is left out if the gateway's key lacks the permission for it.
export function OptionalPanel({ title, ...field }) {
  const { value, error } = readField(field.result, field.path);
  if (!value && isForbidden(error)) return null;
  return <Panel title={title}><Field {...field} /></Panel>;
}

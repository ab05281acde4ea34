import { CombinedGraphQLErrors } from "@apollo/client";

// Returns the error at a path, or above or below it. A request that failed as a whole fails every path.
function errorAt(error, path) {
  if (!CombinedGraphQLErrors.is(error)) return error;
  const isOnPath = (steps = []) => steps.slice(0, path.length).every((step, i) => step === path[i]);
  return error.errors.find((each) => isOnPath(each.path));
}

const isEmpty = (value) => !value || (value.edges ?? value.nodes ?? value).length === 0;

export function Failure({ error, retry }) {
  return (
    <p className="failure" role="alert">
      {error.message}
      {retry && <button type="button" onClick={retry}>Try again</button>}
    </p>
  );
}

// Shows one field of a query's result: loading, failed, empty, or as children(value) draws it.
export function Field({ result, path, empty, children }) {
  const steps = path.split(".");
  const value = steps.reduce((parent, step) => parent?.[step], result.data);
  const error = errorAt(result.error, steps);
  if (!isEmpty(value)) return children(value);
  if (result.loading) return <p className="note loading" role="status">Loading…</p>;
  if (error) return <Failure error={error} retry={() => result.refetch()} />;
  return <p className="note">{empty}</p>;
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

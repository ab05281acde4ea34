import { useActionState } from "react";
import { Failure } from "./Field.jsx";

// Adds a connection's next page. The cache joins the pages, as client.js tells it to.
export function ShowMore({ result, connection: { edges, pageInfo, totalCount } }) {
  const [error, showMore, isBusy] = useActionState(async () => {
    try {
      await result.fetchMore({ variables: { after: pageInfo.endCursor }, errorPolicy: "none" });
    } catch (failure) {
      return failure;
    }
  });
  if (!pageInfo.hasNextPage) return null;
  return (
    <form className="row" action={showMore}>
      <button aria-disabled={isBusy}>Show more</button>
      <small>{edges.length} of {totalCount}</small>
      {error && <Failure error={error} />}
    </form>
  );
}

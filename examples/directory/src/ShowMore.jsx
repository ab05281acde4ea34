import { useActionState } from "react";
import { Failure } from "./Field.jsx";

// Offers a connection's next page, which load(cursor) adds.
export function ShowMore({ load, connection: { edges, pageInfo, totalCount } }) {
  const [error, showMore, isBusy] = useActionState(async () => {
    try {
      await load(pageInfo.endCursor);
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

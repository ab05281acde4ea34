import { useQuery } from "@apollo/client/react";
import { useCallback, useEffect, useState } from "react";
import { explain, NO_DATADOG } from "./errors.js";

// Runs a query whose answer changes by the minute. The result has a `warning` while its data may be old.
export function useLiveQuery(query, variables) {
  const [isStale, setStale] = useState(false);
  // Any part can show that an answer is stale, but only the last that it is not.
  const onPart = useCallback(({ extensions, hasNext }) => {
    if (extensions?.stale) setStale(true);
    else if (!hasNext) setStale(false);
  }, []);

  const result = useQuery(query, {
    variables,
    context: { onPart },
    pollInterval: 30_000, // the gateway's default --status-ttl
    skipPollAttempt: () => document.hidden,
    notifyOnNetworkStatusChange: false,
    fetchPolicy: "no-cache", // an old status would mislead
    nextFetchPolicy: "no-cache",
  });

  const { refetch } = result;
  useEffect(() => {
    const catchUp = () => document.hidden || refetch();
    document.addEventListener("visibilitychange", catchUp);
    return () => document.removeEventListener("visibilitychange", catchUp);
  }, [refetch]);

  // The first answer is shown part by part. Later ones replace it whole, or each poll would empty the panels.
  // A request that fails altogether leaves it there.
  const [{ latest, answered }, setEnded] = useState({});
  if (!result.loading && result !== latest) setEnded({ latest: result, answered: result.data ? result : answered });

  if (answered && answered !== latest) return { ...answered, warning: explain(latest.error) };
  return { ...(answered ?? result), warning: isStale ? NO_DATADOG : undefined };
}

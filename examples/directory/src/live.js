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

  // `answered` is the last result that ended with data. It stays up if a request fails altogether.
  const [{ latest, answered }, setEnded] = useState({});
  if (!result.loading && result !== latest) setEnded({ latest: result, answered: result.data ? result : answered });

  if (answered && answered !== latest) return { ...answered, warning: explain(latest.error) };
  return { ...result, earlier: answered, warning: isStale ? NO_DATADOG : undefined };
}

import { CombinedGraphQLErrors } from "@apollo/client";

export const NO_DATADOG = "Datadog is not answering.";

// Returns the error at a path, or above or below it. A request that failed as a whole fails every path.
export function errorAt(error, path) {
  if (!CombinedGraphQLErrors.is(error)) return error;
  const isOnPath = (steps = []) => steps.slice(0, path.length).every((step, i) => String(step) === path[i]);
  return error.errors.find((each) => isOnPath(each.path));
}

export const isForbidden = (error) => error?.extensions?.code === "FORBIDDEN";

// Most of the gateway's messages are for whoever runs it, so staff get other words.
export function explain(failure) {
  const error = errorAt(failure, []);
  switch (error.extensions?.code) {
    case undefined:
      return "The directory cannot be reached.";
    case "BAD_USER_INPUT":
    case "CONFLICT":
    case "NOT_FOUND":
      return error.message.replaceAll(/members\[\d+\] /g, ""); // a place in a list that staff never see
    case "UPSTREAM_UNAVAILABLE":
    case "TIMEOUT":
    case "RATE_LIMITED":
      return NO_DATADOG;
    case "UNAUTHENTICATED":
    case "FORBIDDEN":
      return "Access was refused. Ask whoever runs the directory.";
    default:
      return "Something went wrong. Tell whoever runs the directory.";
  }
}

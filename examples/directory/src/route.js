import { useSyncExternalStore } from "react";

export const teamHref = (team) => `#${new URLSearchParams({ team: team.handle })}`;

function subscribe(onChange) {
  addEventListener("hashchange", onChange);
  return () => removeEventListener("hashchange", onChange);
}

// Returns the handle of the team that the address names, or null.
export function useHandle() {
  return useSyncExternalStore(subscribe, () => new URLSearchParams(location.hash.slice(1)).get("team"));
}

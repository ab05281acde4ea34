import { credentials, notify, secrets } from "./header.js";
import { mergeParts } from "./parts.js";
import { element, pageURL } from "./shared.js";

const accept = "multipart/mixed;incrementalSpec=v0.2, application/json";

// Sends an operation and returns the answer. A failure on the way is returned as an answer with an error.
// If the answer comes in parts, showSoFar gets what there is of it after each but the last.
export async function send(operation, moreHeaders = {}, showSoFar = () => {}) {
  try {
    const headers = new Headers({ "Content-Type": "application/json", Accept: accept, "Teamgraph-Explain": "true" });
    for (const [name, secret] of secrets()) headers.set(name, name === "Authorization" ? `Bearer ${secret}` : secret);
    for (const [name, value] of Object.entries(moreHeaders)) headers.set(name, value);

    const response = await fetch(new URL("graphql", pageURL), { method: "POST", headers, body: JSON.stringify(operation) });
    if (response.status === 401) credentials.hidden = false; // a proxy may ask where the gateway does not
    const isStream = response.headers.get("Content-Type")?.startsWith("multipart/mixed");
    const answer = isStream ? await mergeParts(response.body, showSoFar) : await response.json().catch(() => null);
    notify("proxy", ...(refusesOrigin(response, answer) ? proxyAdvice() : []));
    return answer?.data || answer?.errors ? answer : failure(`The answer, with HTTP status ${response.status}, is not GraphQL.`);
  } catch (error) {
    return failure(`The request did not reach the gateway: ${error.message}`);
  }
}

function refusesOrigin(response, answer) {
  return response.status === 403 && answer?.errors?.[0]?.message?.includes("--cors-origin");
}

// Over plain HTTP, the gateway knows its own page only by comparing Origin with Host.
function proxyAdvice() {
  const code = (text) => element("code", {}, text);
  return [
    "The gateway takes this page for another site, as a proxy changes the Host header. Have the proxy keep it (in nginx, ",
    code("proxy_set_header Host $http_host;"),
    "), or start the gateway with ",
    code(`--cors-origin ${location.origin}`),
    ".",
  ];
}

export function failure(message) {
  return { errors: [{ message }] };
}

// Says why the answer to an introspection query holds no schema.
export function whyNoSchema({ errors }) {
  const [first] = errors ?? [];
  if (first?.extensions?.code === "UNAUTHENTICATED") {
    return secrets().length === 0 ? "Enter a credential above to run queries and see the schema." : `Not signed in: ${first.message}`;
  }
  return `The schema cannot be shown: ${first?.message ?? "the gateway sent none"}`;
}

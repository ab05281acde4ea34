// Links to a query. They use the URL's fragment, which a browser sends to no server, and so to no log.
import { notify, secrets } from "./header.js";
import { element, pageURL } from "./shared.js";

// A shorter secret, as people use for a trial, would be found in any query by chance.
const shortestSecret = 8;

// The tab that the last link opened.
let linkedTab;

export async function share({ query, variables }) {
  if (secrets().some(([, secret]) => secret.length >= shortestSecret && (query + variables).includes(secret))) {
    return notify("link", "The query or its variables contain your credential. Remove it to get a link.");
  }
  const link = `${pageURL}#${new URLSearchParams(variables.trim() ? { query, variables } : { query })}`;
  const box = element("input", { value: link, readOnly: true, ariaLabel: "Link to this query" });
  // There is no clipboard over plain HTTP, except on localhost.
  const copied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
  notify("link", copied ? "Link copied:" : "Copy this link:", box);
  box.select();
}

// Opens the query in the page's address, if there is one, and does not run it.
export function followLink(editor) {
  const parameters = new URLSearchParams(location.hash.slice(1));
  if (!parameters.has("query")) return;
  // Editors keep only \n, and an open tab is recognised by its text.
  const text = (name) => (parameters.get(name) ?? "").replace(/\r\n?/g, "\n");
  linkedTab = editor.open({ query: text("query"), variables: text("variables") });
  history.replaceState(null, "", location.href.split("#")[0]); // a reload then keeps what was edited since
  notify("not-run", "This query came from a link, and has not run. Read it first: it will run as you.");
}

// The warning about a link stays while only other tabs run.
export function noteRun(tab) {
  if (tab === linkedTab) notify("not-run");
}

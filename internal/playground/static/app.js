// Starts GraphiQL if its files load, and the console if they do not.
// Each gives an editor: current() returns its query and variables, and open() shows others and returns their tab.
import { startConsole } from "./console.js";
import { notify } from "./header.js";
import { startIDE } from "./ide.js";
import { followLink, share } from "./link.js";
import { element, settings } from "./shared.js";

const patienceMs = 3000;
const main = document.getElementById("playground");

function load({ url, integrity }) {
  const tag = url.endsWith(".css")
    ? element("link", { rel: "stylesheet", href: url })
    : element("script", { src: url, async: false }); // runs in order
  return new Promise((resolve, reject) => {
    Object.assign(tag, { integrity, crossOrigin: "anonymous", onload: resolve });
    tag.onerror = () => reject(new Error(`cannot load ${url}`));
    document.head.append(tag);
  });
}

// A firewall may drop a connection to the CDN without refusing it. The gateway itself has just answered.
function patience() {
  const needsCDN = settings.files.some(({ url }) => url.startsWith("https:"));
  return new Promise((_, reject) => needsCDN && setTimeout(reject, patienceMs, new Error("the CDN is slow to answer")));
}

// Files that arrive late do not take the page away from someone who is typing in it.
function offerIDE() {
  async function change() {
    const draft = editor.current();
    notify("console");
    editor = await startIDE(main);
    editor.open(draft);
  }
  notify("console", "GraphiQL has loaded now.", element("button", { onclick: change }, "Switch to GraphiQL"));
}

let editor;
const loaded = Promise.all(settings.files.map(load));
try {
  await Promise.race([loaded, patience()]);
  editor = await startIDE(main);
} catch (error) {
  console.warn(error);
  editor = startConsole(main);
  const command = element("code", {}, "go run ./scripts/assets");
  notify("console", "This is the basic console. For GraphiQL, go online, or run ", command, " and build again.");
  if (!window.GraphiQLPluginExplorer) loaded.then(offerIDE, () => {});
}

Object.assign(document.getElementById("share"), { disabled: false, onclick: () => share(editor.current()) });
addEventListener("hashchange", () => followLink(editor));
followLink(editor);

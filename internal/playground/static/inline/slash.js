// At /teams, the page's relative links miss /teams/playground/. It moves to /teams/ if its files are there.
const filesMissing = document.getElementById("no-files")?.offsetParent;
if (filesMissing && !location.pathname.endsWith("/")) {
  const folder = `${location.origin}${location.pathname}/`;
  // A proxy that redirects the slash away again would make this a loop.
  const exists = async (url) => (await fetch(url, { redirect: "manual" })).ok;
  if ((await exists(folder)) && (await exists(`${folder}playground/app.css`))) {
    location.replace(folder + location.search + location.hash);
  }
}

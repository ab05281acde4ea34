import { gql } from "@apollo/client";
import { useQuery } from "@apollo/client/react";
import { useEffect, useState } from "react";
import { Field } from "./Field.jsx";
import { Avatar, TEAM_NAME } from "./links.jsx";
import { teamHref } from "./route.js";

// The gateway answers from its cached list of teams, so each key can ask at once.
const SUGGEST = gql`
  query Suggest($text: String!) { suggestTeams(text: $text, first: 8) { ...TeamName } }
  ${TEAM_NAME}
`;

export function Search() {
  const [text, setText] = useState("");
  const [place, setPlace] = useState(0);
  const [isEntered, setEntered] = useState(false);
  const isOpen = text.trim() !== "";
  const result = useQuery(SUGGEST, { variables: { text }, skip: !isOpen });
  // The last answer stays up while the next one loads, so that the list does not flicker.
  const data = result.loading ? (result.data ?? result.previousData) : result.data;
  const teams = (isOpen && data?.suggestTeams) || [];

  function type(next) {
    setText(next);
    setPlace(0);
    setEntered(false);
  }

  function open(team) {
    location.hash = teamHref(team);
    type("");
  }

  // Enter waits for the answer to what has been typed, as the list may still show an earlier one.
  useEffect(() => {
    if (!isEntered || result.loading) return;
    setEntered(false);
    const team = teams[place] ?? teams[0];
    if (team) open(team);
  });

  function onKeyDown(event) {
    // These keys belong to an input method. Safari tells of the one that ends a composition only by its code.
    if (event.nativeEvent.isComposing || event.keyCode === 229) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && teams.length > 0) {
      event.preventDefault();
      setPlace((place + step + teams.length) % teams.length);
    }
    if (event.key === "Enter") setEntered(true);
    if (event.key === "Escape") type("");
  }

  const option = (team, i) => (
    <li key={team.id} id={`suggestion-${i}`} role="option" aria-selected={i === place} onClick={() => open(team)}>
      <Avatar team={team} />
      {team.name}
      <small>{team.handle}</small>
    </li>
  );

  return (
    <search>
      <input
        role="combobox"
        aria-label="Find a team"
        aria-autocomplete="list"
        aria-controls="suggestions"
        aria-expanded={teams.length > 0}
        aria-activedescendant={teams[place] && `suggestion-${place}`}
        placeholder="Find a team"
        autoComplete="off"
        value={text}
        onChange={(event) => type(event.target.value)}
        onKeyDown={onKeyDown}
        onBlur={() => setEntered(false)}
      />
      {isOpen && (
        // The list shows only while the search has the focus, so a click must not take that away.
        <div className="suggestions" onMouseDown={(event) => event.preventDefault()}>
          <Field result={{ ...result, data }} path="suggestTeams" empty="No team matches.">
            {() => <ul id="suggestions" role="listbox" aria-label="Matching teams">{teams.map(option)}</ul>}
          </Field>
        </div>
      )}
    </search>
  );
}

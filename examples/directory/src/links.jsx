import { gql } from "@apollo/client";
import { teamHref, useHandle } from "./route.js";

export const TEAM_NAME = gql`fragment TeamName on Team { id handle name avatar }`;

export function Avatar({ team }) {
  return <span className="avatar" aria-hidden="true">{team.avatar || [...team.name][0]}</span>;
}

export function TeamLink({ team }) {
  const isOpen = useHandle() === team.handle;
  return (
    <a className="team-link" href={teamHref(team)} aria-current={isOpen ? "page" : undefined}>
      <Avatar team={team} />
      {team.name}
    </a>
  );
}

// Any editor of a team can set a link's URL, so one that is not http or https stays text.
export function OutsideLink({ url, children }) {
  if (!/^https?:\/\//i.test(url ?? "")) return <span>{children}</span>;
  return <a href={url} target="_blank" rel="noreferrer">{children}</a>;
}

// An address may hold `?` or `&`, which must not become a header of the mail.
const mailHref = (email) => `mailto:${encodeURIComponent(email).replace("%40", "@")}`;

export function Person({ user: { name, email } }) {
  return <span className="person">{name} {email && <a href={mailHref(email)}>{email}</a>}</span>;
}

import { gql } from "@apollo/client";
import { GraphQLError } from "graphql";

const MEMBER_IDS = gql`
  query MemberIds($teamId: ID!, $after: String) {
    team(id: $teamId) { members(first: 100, after: $after) { nodes { id } pageInfo { hasNextPage endCursor } } }
  }
`;

const SET_MEMBERS = gql`
  mutation SetMembers($input: SetTeamMembersInput!) {
    setTeamMembers(input: $input) {
      added { id name email }
      changed { id name email }
      removed { id name email }
    }
  }
`;

// Reads every page, past Apollo's cache and the gateway's. It throws if any page fails.
async function memberIds(client, teamId, after) {
  const { data } = await client.query({
    query: MEMBER_IDS,
    variables: { teamId, after },
    fetchPolicy: "no-cache",
    errorPolicy: "none",
    context: { headers: { "Cache-Control": "no-cache" } },
  });
  if (!data.team) throw new GraphQLError("The team no longer exists.", { extensions: { code: "NOT_FOUND" } });
  const { nodes, pageInfo } = data.team.members;
  const rest = pageInfo.hasNextPage ? await memberIds(client, teamId, pageInfo.endCursor) : [];
  return [...nodes.map((user) => user.id), ...rest];
}

// A mail program copies an address as `Kim Lee <kim@example.com>`, `Lee, Kim <…>` or `"Lee, Kim" <…>`, and a link has `mailto:`.
const NAMED_ADDRESS = /(?<=^|[\s,;])(?:"[^"]*"|[^"@;<>])*<([^<>]+)>/g;

// A word that is no address is kept, so that the gateway names it in an error.
function parseEmails(text) {
  const words = text.replace(NAMED_ADDRESS, " $1 ").replaceAll("mailto:", "").split(/[\s,;]+/);
  return words.filter(Boolean);
}

// setTeamMembers removes whoever is not listed. So the draft is applied to all the members as they are now,
// and never to those on the screen. A member who is sent with no role keeps theirs.
export async function setRoster(client, teamId, { roles, emails }, { dryRun }) {
  const ids = await memberIds(client, teamId);
  const staying = ids.filter((id) => roles[id] !== "REMOVE").map((userId) => ({ userId, role: roles[userId] }));
  const joining = parseEmails(emails).map((email) => ({ email }));
  const input = { teamId, members: [...staying, ...joining], dryRun };
  const { data } = await client.mutate({ mutation: SET_MEMBERS, variables: { input } });
  return data.setTeamMembers;
}

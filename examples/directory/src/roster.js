import { gql } from "@apollo/client";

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
  if (!data.team) throw new Error("The team no longer exists.");
  const { nodes, pageInfo } = data.team.members;
  const rest = pageInfo.hasNextPage ? await memberIds(client, teamId, pageInfo.endCursor) : [];
  return [...nodes.map((user) => user.id), ...rest];
}

// setTeamMembers removes whoever is not listed. So the draft is applied to the whole roster as it is now,
// and never to the members on the screen. A member who is sent with no role keeps theirs.
export async function setRoster(client, teamId, { roles, emails }, { dryRun }) {
  const ids = await memberIds(client, teamId);
  const staying = ids.filter((id) => roles[id] !== "REMOVE").map((userId) => ({ userId, role: roles[userId] }));
  const joining = emails.split(/[\s,;]+/).filter(Boolean).map((email) => ({ email }));
  const input = { teamId, members: [...staying, ...joining], dryRun };
  const { data } = await client.mutate({ mutation: SET_MEMBERS, variables: { input } });
  return data.setTeamMembers;
}

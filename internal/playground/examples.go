package playground

// Example is an operation that the playground opens in a tab.
type Example struct {
	Title string `json:"title"` // the operation's name, which is what GraphiQL puts on the tab
	Query string `json:"query"`
}

// Examples returns the tabs of every playground, in order. Each runs without variables on any organisation.
// None writes: one keystroke runs a tab, perhaps against production.
func Examples() []Example {
	return []Example{
		{"Teams", `# Ctrl-Enter runs a query and
# shows its calls to Datadog.
query Teams {
  teams(
    first: 3
    orderBy: USER_COUNT_DESC
  ) {
    totalCount
    nodes {
      name
      handle
      links {
        label
        url
      }
      members(first: 2) {
        totalCount
        nodes {
          name
          email
        }
      }
    }
  }
}
`},
		{"Paging", `# For the next page, copy endCursor into Variables:
# { "after": "..." }
query Paging($after: String) {
  teams(first: 10, after: $after, orderBy: USER_COUNT_DESC) {
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      handle
      userCount
    }
  }
}
`},
		{"Search", `query Search {
  # Matches part of a team's name or
  # handle, or of a member's email.
  teams(search: "eng", first: 5) {
    totalCount
    nodes {
      name
      handle
    }
  }
  # For a search box: only names and
  # handles, with the best match first.
  suggestTeams(text: "eng", first: 5) {
    name
    handle
  }
  # Matches a whole handle, and is null
  # if there is no such team.
  team(handle: "engineering") {
    id
    description
    members(first: 5) {
      edges {
        role
        node {
          name
        }
      }
    }
  }
}
`},
		{"Hierarchy", `query Hierarchy {
  teams(first: 20, orderBy: USER_COUNT_DESC) {
    nodes {
      handle
      parents {
        handle
      }
      children {
        handle
      }
    }
  }
}
`},
		{"OnCall", `# Who is on call for a team, and which of
# its monitors need attention.
query OnCall {
  teams(first: 3, search: "payments") {
    nodes {
      name
      onCall {
        responders {
          name
          email
        }
      }
      monitors(state: [ALERT, WARN]) {
        nodes {
          name
          state
        }
      }
    }
  }
}
`},
		{"Viewer", `# The owner of the Datadog credential in use.
query Viewer {
  viewer {
    name
    email
    teams(first: 10) {
      edges {
        role
        node {
          handle
          viewerPermissions {
            action
            allowed
          }
        }
      }
    }
  }
}
`},
	}
}

// DemoExamples returns the tabs that only the demo adds, where a write does no harm.
func DemoExamples() []Example {
	return []Example{
		{"CreateTeam", `# This changes only the invented data.
# To run it again, change the handle.
mutation CreateTeam {
  createTeam(
    input: {
      handle: "night-owls"
      name: "Night Owls"
    }
  ) {
    team {
      id
      handle
      name
      createdAt
    }
  }
}
`},
	}
}

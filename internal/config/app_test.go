package config

import "testing"

func TestTheAppFollowsTheSite(t *testing.T) {
	for setting, want := range map[string]string{
		"--demo":                                "https://app.datadoghq.com",
		"DD_SITE=EU":                            "https://app.datadoghq.eu",
		"--site=gov":                            "https://app.ddog-gov.com",
		"--site=us2-fed":                        "https://us2.ddog-gov.com",
		"DD_HOST=https://api.ap1.datadoghq.com": "https://ap1.datadoghq.com",
		"--upstream-url=https://api.datadoghq.eu":       "https://app.datadoghq.eu",
		"--upstream-url=https://proxy.example.com":      "https://app.datadoghq.com",
		"TEAMGRAPH_APP_URL=https://acme.datadoghq.com/": "https://acme.datadoghq.com",
	} {
		if got := mustLoad(t, setting).AppURL; got != want {
			t.Errorf("%s gives %s, want %s", setting, got, want)
		}
	}
	for _, bad := range []string{"javascript:alert(1)", "acme.datadoghq.com", "https://acme.datadoghq.com/?a=b"} {
		if _, err := load("--app-url=" + bad); err == nil {
			t.Errorf("%s is accepted", bad)
		}
	}
}

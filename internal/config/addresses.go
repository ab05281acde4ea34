package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"teamgraph/internal/redisclient"
)

// parseSite returns a site's domain. It accepts only Datadog's own, as the keys go there.
func parseSite(text string) (string, error) {
	host := strings.ToLower(text)
	if _, rest, ok := strings.Cut(host, "://"); ok {
		host = rest
	}
	host, _, _ = strings.Cut(host, "/")
	host = strings.TrimSuffix(strings.TrimSuffix(host, ":443"), ".")
	switch host {
	case "us", "us1":
		return "datadoghq.com", nil
	case "eu", "eu1":
		return "datadoghq.eu", nil
	case "us3", "us5", "ap1", "ap2", "uk1":
		return host + ".datadoghq.com", nil
	case "gov", "us1-fed":
		return "ddog-gov.com", nil
	case "us2-fed":
		return "us2.ddog-gov.com", nil
	}
	// What leads is app, api or an organisation's own name. A region looks like us5.
	site := regexp.MustCompile(`^(?:[a-z0-9-]+\.)??((?:[a-z]{2}[0-9]\.)?(?:datadoghq\.com|datadoghq\.eu|ddog-gov\.com))$`)
	if match := site.FindStringSubmatch(host); match != nil {
		return match[1], nil
	}
	return "", errors.New("is not a Datadog site. Use US1, US3, US5, EU, AP1, AP2, UK1, US1-FED, US2-FED or the address of your Datadog; --upstream-url names any other server")
}

// readHost takes the upstream from the API URL of Terraform's provider. Other programs keep
// the name of an agent or a machine in that variable, which must neither get the keys nor stop the start.
func (c *Config) readHost(getenv func(string) string) {
	for _, name := range []string{"DD_HOST", "DATADOG_HOST"} {
		text := clean(getenv(name))
		if text == "" {
			continue
		}
		u, err := parseHTTP(text)
		if err == nil {
			if site, err := parseSite(text); err == nil {
				c.Site = site
				return
			}
		}
		if err == nil && (u.Scheme == "https" || IsLoopback(u.Hostname())) {
			c.UpstreamURL = baseURL(u)
			c.Warnings = append(c.Warnings, fmt.Sprintf("%s sends the Datadog credentials to %s, which is not a Datadog site; --site or --upstream-url overrides it", name, u.Host))
			return
		}
		c.Warnings = append(c.Warnings, name+" is ignored, as it is not an https:// URL such as https://api.datadoghq.eu; --site chooses the site")
	}
}

func parseRedisURL(text string) (string, error) {
	if err := redisclient.CheckURL(text); err != nil && text != "" {
		return "", err
	}
	return text, nil
}

func parseHTTP(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || strings.ContainsAny(text, "?#") {
		return nil, errors.New("must be an http:// or https:// URL with no password and no query")
	}
	return u, nil
}

func parseBaseURL(text string) (string, error) {
	u, err := parseHTTP(text)
	if err != nil {
		return "", err
	}
	return baseURL(u), nil
}

func baseURL(u *url.URL) string {
	return strings.TrimSuffix(strings.TrimRight(u.String(), "/"), "/api/v2")
}

// parseIssuer changes nothing: tokens must name their issuer to the letter.
func parseIssuer(text string) (string, error) {
	u, err := parseHTTP(text)
	if err == nil && u.Scheme == "http" && !IsLoopback(u.Hostname()) {
		err = errors.New("must be an https:// URL, as the keys that admit callers come from there")
	}
	return text, err
}

// parseOrigin returns an origin as a browser sends it, in lower case. Desktop and mobile apps have schemes of their own.
func parseOrigin(text string) (string, error) {
	if text == "*" {
		return text, nil
	}
	if strings.EqualFold(text, "null") {
		return "", errors.New("cannot be null, as any site can give its pages that origin")
	}
	u, err := url.Parse(strings.ToLower(text))
	if err != nil || u.Scheme == "" || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/") != "" || strings.ContainsAny(text, "?#*") {
		return "", fmt.Errorf("%.80q is not an origin such as https://app.example.com, with no path and no wildcard", text)
	}
	usual := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(u.Host, usual), nil
}

func parseListen(text string) (string, error) {
	if _, err := strconv.ParseUint(text, 10, 16); err == nil {
		return "127.0.0.1:" + text, nil
	}
	_, port, err := net.SplitHostPort(text)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return "", errors.New("must be host:port, such as 127.0.0.1:8080, or :8080 for every interface")
	}
	return text, nil
}

// IsLoopback reports whether a host name or address can only mean this machine.
func IsLoopback(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil {
		return address.IsLoopback()
	}
	host = strings.TrimSuffix(strings.ToLower(host), ".")
	return host == "localhost" || strings.HasSuffix(host, ".localhost")
}

// OnLoopback reports whether only this machine can connect.
func (c *Config) OnLoopback() bool {
	host, _, _ := net.SplitHostPort(c.Listen)
	return IsLoopback(host)
}

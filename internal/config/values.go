package config

import (
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// value is a flag.Value that cleans its text before parsing it.
type value[T any] struct {
	target   *T
	parse    func(string) (T, error)
	format   func(T) string
	isSwitch bool
}

func newValue[T any](target *T, initial T, parse func(string) (T, error)) *value[T] {
	*target = initial
	return &value[T]{target: target, parse: parse, format: func(v T) string { return fmt.Sprint(v) }}
}

func (v *value[T]) String() string   { return v.format(*v.target) }
func (v *value[T]) IsBoolFlag() bool { return v.isSwitch }

func (v *value[T]) Set(text string) error {
	parsed, err := v.parse(clean(text))
	if err == nil {
		*v.target = parsed
	}
	return err
}

// clean drops what comes along from editors and env files: space, a byte-order mark, a pair of quotes.
func clean(text string) string {
	trim := func(s string) string {
		return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' })
	}
	text = trim(text)
	if n := len(text); n >= 2 && (text[0] == '"' || text[0] == '\'') && strings.IndexByte(text[1:], text[0]) == n-2 {
		return trim(text[1 : n-1])
	}
	return text
}

func verbatim(text string) (string, error) { return text, nil }

func notEmpty(text string) (string, error) {
	if text == "" {
		return "", errors.New("must not be empty")
	}
	return text, nil
}

func text(target *string, initial string, parse func(string) (string, error)) flag.Value {
	return newValue(target, initial, parse)
}

func toggle(target *bool, initial bool) flag.Value {
	v := newValue(target, initial, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "1", "yes", "on":
			return true, nil
		case "false", "0", "no", "off":
			return false, nil
		}
		return false, errors.New("must be true or false")
	})
	v.isSwitch = true
	return v
}

func number(target *int, initial int) flag.Value {
	return newValue(target, initial, func(text string) (int, error) {
		n, err := strconv.ParseInt(strings.ReplaceAll(text, "_", ""), 10, 32)
		if err != nil || n < 1 {
			return 0, errors.New("must be a whole number from 1 to 2147483647")
		}
		return int(n), nil
	})
}

func percent(target *int) flag.Value {
	return newValue(target, 0, func(text string) (int, error) {
		n, err := strconv.Atoi(strings.TrimSpace(strings.TrimSuffix(text, "%")))
		if err != nil || n < 0 || n > 99 {
			return 0, errors.New("must be a whole number from 0 to 99")
		}
		return n, nil
	})
}

func duration(target *time.Duration, initial, least time.Duration) flag.Value {
	return newValue(target, initial, func(text string) (time.Duration, error) {
		d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
		if err != nil || d < least {
			return 0, fmt.Errorf("must be a time with a unit, such as 30s or 5m, and at least %s", least)
		}
		return d, nil
	})
}

func size(target *int64, initial int64) flag.Value {
	v := newValue(target, initial, func(text string) (int64, error) {
		text = strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(text), "b"), "i")
		shift := 0
		if text != "" {
			if unit := strings.IndexByte("kmg", text[len(text)-1]); unit >= 0 {
				text, shift = text[:len(text)-1], 10*(unit+1)
			}
		}
		n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
		if err != nil || n < 1 || n > 1<<(50-shift) {
			return 0, errors.New("must be a size such as 65536, 512KiB or 64MiB")
		}
		return n << shift, nil
	})
	v.format = func(n int64) string { return fmt.Sprintf("%dMiB", n>>20) } // only defaults are shown
	return v
}

func level(target *slog.Level, initial slog.Level) flag.Value {
	v := newValue(target, initial, func(text string) (l slog.Level, _ error) {
		if l.UnmarshalText([]byte(text)) != nil {
			return l, errors.New("must be debug, info, warn or error")
		}
		return l, nil
	})
	v.format = func(l slog.Level) string { return strings.ToLower(l.String()) }
	return v
}

func credentials(caller *bool) flag.Value {
	v := newValue(caller, false, func(text string) (bool, error) {
		if text = strings.ToLower(text); text != "shared" && text != "caller" {
			return false, errors.New("must be shared or caller")
		}
		return text == "caller", nil
	})
	v.format = func(caller bool) string { return map[bool]string{false: "shared", true: "caller"}[caller] }
	return v
}

func parseHTTPCache(text string) (string, error) {
	switch text = strings.ToLower(text); text {
	case "private", "public":
		return text, nil
	case "", "off":
		return "", nil
	}
	return "", errors.New("must be private, public or off")
}

// paths adds to the list each time that it is set. It splits only at commas, as a path may hold spaces.
func paths(target *[]string) flag.Value {
	v := newValue(target, nil, func(text string) ([]string, error) {
		list := *target
		for item := range strings.SplitSeq(text, ",") {
			if item = clean(item); item != "" {
				list = append(list, item)
			}
		}
		if len(list) == len(*target) {
			return nil, errors.New("must name a file")
		}
		return list, nil
	})
	v.format = func(list []string) string { return strings.Join(list, ",") }
	return v
}

// audiences adds to the list each time that it is set. An audience may hold spaces,
// and even commas, so a text counts as a whole as well as by its items.
func audiences(target *[]string) flag.Value {
	v := newValue(target, nil, func(text string) ([]string, error) {
		list := *target
		items := strings.Split(text, ",")
		// The parts of a distinguished name, such as O=Example, would admit much more than the whole.
		if !slices.ContainsFunc(items, func(item string) bool { return !strings.Contains(item, "=") }) {
			items = nil
		}
		for _, item := range append(items, text) {
			if item = clean(item); item != "" && !slices.Contains(list, item) {
				list = append(list, item)
			}
		}
		return list, nil
	})
	v.format = func(list []string) string { return strings.Join(list, ",") }
	return v
}

// origins adds to the list each time that it is set.
func origins(target *[]string) flag.Value {
	v := newValue(target, nil, func(text string) ([]string, error) {
		list := *target
		for _, item := range splitList(text) {
			origin, err := parseOrigin(item)
			if err != nil {
				return nil, err
			}
			list = append(list, origin)
		}
		return list, nil
	})
	v.format = func(list []string) string { return strings.Join(list, ",") }
	return v
}

// splitList splits at commas and white space.
func splitList(text string) (items []string) {
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		if item = clean(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

package cli

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value   string
	allowed []string
}

// choiceFlag adds a flag that refuses, and completes, by its allowed words.
func choiceFlag[T ~string](cmd *cobra.Command, name string, byDefault T, help string, allowed ...T) *string {
	c := &choice{value: string(byDefault)}
	for _, word := range allowed {
		c.allowed = append(c.allowed, string(word))
	}
	cmd.Flags().Var(c, name, help)
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.allowed, cobra.ShellCompDirectiveNoFileComp))
	return &c.value
}

func (c *choice) String() string { return c.value }

func (c *choice) Type() string { return strings.Join(c.allowed, "|") }

func (c *choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("choose one of %s", strings.Join(c.allowed, ", "))
	}
	c.value = value
	return nil
}

// checked is a flag whose text must pass a test.
type checked struct {
	value *string
	check func(string) error
}

func (c checked) String() string { return *c.value }

func (c checked) Type() string { return "string" }

func (c checked) Set(value string) error {
	*c.value = value
	return c.check(value)
}

// notEmpty keeps an unset shell variable from passing for the default.
func notEmpty(value string) error {
	if strings.TrimSpace(value) == "" {
		return errors.New("it is empty")
	}
	return nil
}

func hostAndPort(value string) error {
	_, port, _ := net.SplitHostPort(value)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return errors.New("write host:port, such as 127.0.0.1:8080")
	}
	return nil
}

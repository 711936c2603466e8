export const words = {
  show: "Show on this screen",
  stop: "Stop showing",
  stopped: "The home screen is back.",
  shown: (names: string[]) =>
    names.length === 1
      ? `${names[0]} is shown on this screen, at every start too.`
      : `${names.length} apps take turns on this screen, at every start too.`,
  address: "Web address",
  placeholder: "example.com/dashboard",
  hint: "It fills this screen now, and at every start.",
  missing: "Type the address of the page to show.",
  submit: "Show",
  working: "Loading the page",
  choosePin: "Choose an admin PIN",
  pinAgain: "Type the PIN again",
  newPin: "New PIN",
  pinHint: "4 to 12 digits, so that only you can change this screen.",
  pinsDiffer: "The two differ. Start again.",
};

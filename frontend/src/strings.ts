/** Every word of the home screen, the sign-in pages and the shared controls. */

export const count = (n: number, one: string, many: string) =>
  `${n.toLocaleString()} ${n === 1 ? one : many}`;

export const text = {
  product: "Anteroom",
  cancel: "Cancel",
  close: "Close",
  dismiss: "Dismiss",
  loading: "Loading",
  reconnecting: "Reconnecting to Anteroom…",

  certificate: {
    title: "Trust this certificate?",
    changedTitle: "The certificate has changed",
    unknown: (host: string) =>
      `No known authority vouches for ${host}. That is usual for a device on your own network. Its certificate has this SHA-256 fingerprint:`,
    changed: (host: string) =>
      `${host} no longer shows the certificate that you trusted. Go on only if you know why. The new SHA-256 fingerprint is:`,
    hint: "Compare it with the one that the server itself reports. It will be trusted for this host alone.",
    trust: "Trust and continue",
  },

  keyboard: {
    name: "On-screen keyboard",
    shift: "Shift",
    symbols: "#+=",
    space: "Space",
    backspace: "Backspace",
    enter: "Enter",
  },

  signIn: {
    title: "Sign in to Anteroom",
    password: "Admin password",
    submit: "Sign in",
    hint: "No password? For a sign-in link, run this on the device:",
    command: "anteroom admin link",
  },

  unlock: {
    title: "Enter the admin PIN",
    pin: "PIN",
    lockedTitle: "This screen is locked",
    noPin: "No admin PIN is set. To set one, run:",
    command: "anteroom admin pin",
    code: "Its owner can also unlock it with the code in unlock-code.txt, beside config.toml.",
    ways: { pin: "Choose a PIN here", code: "Enter the code" },
  },

  home: {
    apps: "Apps",
    add: "Add app",
    edit: "Manage apps",
    editing: "Choose an app to see its shortcuts, updates and details.",
    done: "Done",
    admin: "Admin console",
    lock: "Lock",
    lockScreen: "Lock the screen",
    search: "Search apps",
    clearSearch: "Clear the search",
    results: (n: number) => `${count(n, "app", "apps")} found`,
    noResults: (query: string) => `Nothing matches “${query}”`,
    noResultsHint: "Check the spelling, or try fewer letters.",
    switcher: "Open apps",
    switchTo: (name: string) => `Switch to ${name}`,
    exit: (name: string) => `Close ${name}`,
    options: (name: string) => `Options for ${name}`,
  },

  welcome: {
    title: "Welcome to Anteroom",
    lead: "Put a dashboard or any site on this screen, or try a demo app.",
    empty: "Put a dashboard or any site on this screen, by its web address.",
    offers: "Ready to install",
    install: "Install",
    installNamed: (name: string) => `Install ${name}`,
    tour: "Getting started",
    steps: {
      install: "Install an app",
      launch: "Open it",
      download: "Download its update",
      apply: "Apply it",
    },
    stepDone: "done",
    hints: {
      install: "Pick one below. They work offline.",
      launch: "Choose its tile. It opens in a window of its own.",
      findUpdate: "One of the demo apps has a newer version. Install the others to find it.",
      download: "Choose Update under its tile. The app keeps working meanwhile.",
      apply: "Choose Apply. If a new version fails to start, the old one comes back by itself.",
    },
    skip: "Close the tour",
    finished: "That is the whole tour. Now add an app of your own.",
  },

  add: {
    title: "Add an app",
    address: "Web address",
    placeholder: "example.com",
    hint: "A website, its manifest, or a packaged app.",
    missing: "Type the address of the app.",
    submit: "Install",
    working: "Installing",
    installed: (name: string) => `${name} is installed.`,
  },

  app: {
    open: "Open",
    resume: "Resume",
    show: "Show",
    hide: "Hide",
    exit: "Close app",
    shortcuts: "Shortcuts",
    version: (version: string) => `Version ${version}`,
    running: "Running",
    paused: "Paused",
    unhealthy: "Not responding",
    offline: "Works offline",
    managed: "Managed by your admin",
    uninstall: "Uninstall",
    uninstallTitle: (name: string) => `Uninstall ${name}?`,
    uninstallWarning: "The app and the data that it keeps on this device will be removed.",
    uninstalled: (name: string) => `${name} was uninstalled.`,
  },

  update: {
    title: "Updates",
    check: "Check for update",
    upToDate: (name: string) => `${name} is up to date.`,
    states: {
      available: "Update available",
      downloading: "Downloading update",
      downloaded: "Update ready",
      rehearsing: "Checking update",
      installing: "Installing update",
    },
    download: { verb: "Update", named: (name: string) => `Update ${name}` },
    cancel: { verb: "Cancel", named: (name: string) => `Cancel the download of ${name}` },
    rehearse: { verb: "Checking", named: (name: string) => `Checking the update of ${name}` },
    apply: { verb: "Apply", named: (name: string) => `Apply the update of ${name}` },
    progress: (name: string) => `Download of ${name}`,
    restarts: "The app will restart",
    received: (received: string, total: string) => `${received} of ${total}`,
    several: (n: number) => count(n, "update", "updates"),
    all: "Update all",
    none: "Every app is up to date.",
    applied: (name: string, version: string) =>
      version ? `${name} is now at version ${version}.` : `${name} was updated.`,
    rolledBack: (name: string, version: string) =>
      `${name} went back to ${version ? `version ${version}` : "its previous version"}.`,
    refused: (name: string) => `The update of ${name} does not work, so it was not applied.`,
    nothingNewer: (name: string) => `${name} has no newer version that works.`,
    howToForce: "from the app's page in the admin console",
  },
};

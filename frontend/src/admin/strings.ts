/** The words of the console's frame and shared parts. Each page has a catalogue of its own. */
export const words = {
  console: "Admin console",
  home: "Home screen",
  signOut: "Sign out",
  lock: "Lock",
  waiting: (n: number) => `, ${n.toLocaleString()} waiting`,
  noPage: "There is no such page",
  noPageHint: "Choose one from the navigation.",
  retry: "Try again",
  more: "Show more",
  justNow: "just now",
  copied: "Copied.",
  cannotCopy: "This browser does not allow copying. Select the text and copy it by hand.",
  noFiles: "there are no files in what you chose; choose a package or a folder that holds an app",
  unreadable: (path: string) => `cannot read ${path}; check that it is still there, and try again`,
};

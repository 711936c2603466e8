export const words = {
  title: "Show on this screen",
  hint: "What fills the screen, now and at every start. Several apps take turns, and one that is down is skipped.",
  app: "App on screen",
  home: "The home screen",
  nth: (n: number) => `App ${n}`,
  time: "Shown for",
  timeExample: "30s",
  add: "Add an app to take turns",
  remove: (n: number) => `Remove app ${n}`,
  earlier: (n: number) => `Move app ${n} up`,
  removed: (name: string) => `${name} is no longer shown.`,
  scheduled: (name: string) => `The schedule shows ${name} instead for now.`,
};

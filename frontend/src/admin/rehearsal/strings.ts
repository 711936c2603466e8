/** A release may have no version. */
const named = (version: string) => (version ? `Version ${version}` : "The new version");
const inSentence = (version: string) => (version ? `version ${version}` : "the new version");

export const words = {
  verdicts: {
    passed: (version: string) => `${named(version)} passed its rehearsal`,
    failed: (version: string) => `${named(version)} failed its rehearsal`,
    "cannot-tell": (version: string) => `The rehearsal of ${inSentence(version)} gave no verdict`,
  },
  when: "Rehearsed",
  outcomes: {
    refused: "The update was refused, so the app and its data are as they were.",
    forced: "The update was applied anyway.",
    undecided:
      "The release may not be to blame. It can still be applied, and is then on probation.",
    applied: "The release may not be to blame. It was applied, and is on probation.",
  },
  error: "First error",
  at: "at",

  pictures: {
    installed: "Installed version",
    previous: "Previous version",
    candidate: "New version",
    alt: (caption: string) => `${caption}, at the end of the rehearsal`,
    hint: "What each version showed at the end of the rehearsal.",
    missing: "No picture",
    missingHint: "The page hung or crashed before one could be taken.",
  },

  force: "Apply anyway",
  forceAsk: (version: string) => `Apply ${inSentence(version)} anyway?`,
  forceWarning: (name: string) =>
    `It failed its rehearsal, so ${name} may stop working. The app restarts if it is running. If it fails in its first ten minutes, the previous version comes back by itself.`,
  movesPin: "The app will be pinned to it.",

  running: "Rehearsing",
  runningHint: "The new version is running unseen. The app can be used meanwhile.",
  refused: (version: string) => `${named(version)} was refused`,
  see: "See details",
  seeNamed: (name: string) => `See details of the rehearsal of ${name}`,
};

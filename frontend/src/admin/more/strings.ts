export const words = {
  label: "More",
  title: "More ways to manage this device",
  lead: "One screen needs none of these. Each joins the navigation once it is in use.",
  open: "Open",
  openNamed: (name: string) => `Open ${name}`,
  features: {
    managed: {
      title: "Managed apps",
      hint: "Let a device twin, Azure IoT Hub or a declarations server say which apps it has.",
    },
    deployments: {
      title: "Deployments",
      hint: "Install signed updates of apps, scripts and system packages, as one step.",
    },
    fleet: { title: "Fleet", hint: "Watch and update many screens through one MQTT broker." },
    trust: {
      title: "Trusted origins",
      hint: "Let your own app store or home screen install and manage apps.",
    },
  },
};

// A device made of Microsoft's own client. It reports each desired patch that it
// hears of, and answers the method "echo".
const { readFileSync } = require("node:fs");
const { Client } = require("azure-iot-device");
const { Mqtt } = require("azure-iot-device-mqtt");

async function main([connectionString, caFile]) {
  const client = Client.fromConnectionString(connectionString, Mqtt);
  await client.setOptions({ ca: readFileSync(caFile, "utf8") });
  await client.open();
  client.onDeviceMethod("echo", (request, response) => response.send(201, request.payload));
  const twin = await client.getTwin();
  twin.on("properties.desired", ({ $version, ...patch }) => {
    twin.properties.reported.update({ heard: patch, version: $version }, (error) => {
      if (error) throw error;
    });
  });
}

main(process.argv.slice(2));

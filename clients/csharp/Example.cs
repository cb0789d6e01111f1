// Sizes a two-bar truss, and prints the area of its bars.
using System;
using Kozo;

static class Example
{
    static int Main()
    {
        var pinned = new[] { "UX", "UY" };
        var snow = new { node = "top", force = new { y = -120e3 } };
        var model = new
        {
            units = new { length = "mm" },
            plane = "XY",
            nodes = new[]
            {
                new { id = "a", x = 0, y = 0 },
                new { id = "b", x = 4000, y = 0 },
                new { id = "top", x = 2000, y = 1500 },
            },
            members = new[]
            {
                new { id = "left", start = "a", end = "top", section = "bar", material = "steel" },
                new { id = "right", start = "b", end = "top", section = "bar", material = "steel" },
            },
            sections = new[] { new { id = "bar", properties = new { area = 1000 } } },
            materials = new[] { new { id = "steel", elasticModulus = 210e3, density = 7850e-9 } },
            supports = new[] { new { node = "a", @fixed = pinned }, new { node = "b", @fixed = pinned } },
            loadCases = new[] { new { id = "snow", nodal = new[] { snow } } },
        };
        var request = new
        {
            model,
            variables = new[] { new { id = "area", size = new { members = new[] { "left", "right" }, lower = 10 } } },
            limits = new[] { new { id = "stress", stress = new { tension = 160, compression = 160 } } },
        };
        using (var client = new KozoClient())
        {
            try
            {
                Action<Json> show = progress => Console.Error.WriteLine($"iteration {progress["iteration"].Number}");
                var result = client.CallAsync("Optimize/Design", request, show).GetAwaiter().GetResult();
                Console.WriteLine($"{result["outcome"].Text}: {result["variables"][0]["number"].Number:F0} mm2");
                return 0;
            }
            catch (KozoException error)
            {
                Console.Error.WriteLine($"{error.Code}: {error.Message}");
                return 1;
            }
        }
    }
}

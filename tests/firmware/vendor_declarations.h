/* Stand-ins for the vendors' calls that the recipes use. They catch a slip in a recipe, and prove
   nothing about the vendors' own headers. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* STM32Cube */
typedef struct { uint32_t flags, reload; } TIM_HandleTypeDef;
#define TIM_FLAG_UPDATE 1u
#define __HAL_TIM_GET_FLAG(timer, flag) (((timer)->flags & (flag)) == (flag))
#define __HAL_TIM_SET_AUTORELOAD(timer, value) ((timer)->reload = (value))
int HAL_TIM_Base_Start_IT(TIM_HandleTypeDef *);

/* Teensy */
#ifdef __cplusplus
extern void (*volatile _VectorsRam[176])(void);
struct IntervalTimer {
    bool begin(void (*)(), float);
    void priority(uint8_t);
};
#endif

/* Pico SDK */
typedef struct { uint32_t top; } pwm_config;
enum { clk_sys, PWM_IRQ_WRAP, PICO_HIGHEST_IRQ_PRIORITY };
pwm_config pwm_get_default_config(void);
uint32_t clock_get_hz(int), pwm_get_irq_status_mask(void);
void pwm_config_set_clkdiv(pwm_config *, float), pwm_config_set_wrap(pwm_config *, uint16_t);
void pwm_clear_irq(unsigned), pwm_set_irq_enabled(unsigned, bool);
void pwm_init(unsigned, pwm_config *, bool), irq_set_exclusive_handler(unsigned, void (*)(void));
void irq_set_priority(unsigned, uint8_t), irq_set_enabled(unsigned, bool);

/* Zephyr */
struct arch_esf;
struct device;
struct counter_top_cfg { uint32_t ticks; void (*callback)(const struct device *, void *); };
#define K_FOREVER (-1)
#define K_SEM_DEFINE(name, initial, limit) int name
#define K_THREAD_DEFINE(name, stack, entry, a, b, c, priority, options, delay) \
    void (*name)(void *, void *, void *) = entry
#define DEVICE_DT_GET(node) NULL
void k_fatal_halt(unsigned), k_panic(void), k_sem_give(int *), k_sem_take(int *, int);
unsigned k_sem_count_get(int *), counter_get_frequency(const struct device *);
int counter_set_top_value(const struct device *, const struct counter_top_cfg *);
int counter_start(const struct device *);

/* ESP-IDF */
typedef int BaseType_t;
typedef struct task *TaskHandle_t;
typedef struct gptimer *gptimer_handle_t;
typedef struct event gptimer_alarm_event_data_t;
typedef struct { int clk_src, direction; uint32_t resolution_hz; } gptimer_config_t;
typedef struct { uint64_t alarm_count; struct { bool auto_reload_on_alarm; } flags; } gptimer_alarm_config_t;
typedef struct {
    bool (*on_alarm)(gptimer_handle_t, const gptimer_alarm_event_data_t *, void *);
} gptimer_event_callbacks_t;
enum { pdFALSE, pdTRUE, portMAX_DELAY, configMAX_PRIORITIES, portNUM_PROCESSORS };
enum { GPTIMER_CLK_SRC_DEFAULT, GPTIMER_COUNT_UP };
#define ESP_ERROR_CHECK(call) (void)(call)
void vTaskNotifyGiveFromISR(TaskHandle_t, BaseType_t *);
uint32_t ulTaskNotifyTake(BaseType_t, uint32_t), ulTaskNotifyValueClear(TaskHandle_t, uint32_t);
int xTaskCreatePinnedToCore(void (*)(void *), const char *, uint32_t, void *, int, TaskHandle_t *, int);
int gptimer_new_timer(const gptimer_config_t *, gptimer_handle_t *);
int gptimer_set_alarm_action(gptimer_handle_t, const gptimer_alarm_config_t *);
int gptimer_register_event_callbacks(gptimer_handle_t, const gptimer_event_callbacks_t *, void *);
int gptimer_enable(gptimer_handle_t), gptimer_start(gptimer_handle_t);
